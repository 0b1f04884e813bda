"""A physical experiment, from its plan to its confirmation runs."""

from collections import Counter


def test_a_lab_campaign_is_analysed_confirmed_and_extended(app):
    app.open(example="reaction", tab="effects")
    app.see("Clear effects on yield, strongest first: temperature")
    app.tab("Optimise", "Answer so far")
    app.see("Adopt a design that has not been run yet")
    app.choose("Baseline", "Run 1")
    app.see("Beside the baseline, run 1")
    app.button("Add confirmation runs").dblclick()
    added = app.study(lambda study: len(study.runs) > 20).runs[20:]
    assert len({run.inputs["temperature"] for run in added}) == 1
    app.settle()
    assert len(app.study().runs) == 20 + len(added)

    app.tab("Data", "Sampling plan")
    app.choose("Plan", "Box–Behnken")
    app.text("Repeats, blocks and order").first.click()
    app.type("Replicates", 2)
    app.type("Blocks", 2)
    app.see("The blocks are clear of the main effects")
    app.click("Add these runs")
    planned = app.study(lambda study: len(study.runs) > 20 + len(added)).runs[20 + len(added) :]
    assert Counter(run.inputs["day"] for run in planned) == {4: 14, 5: 13}
