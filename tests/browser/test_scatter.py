"""From a plain table to a design that survives its scatter."""

import pytest

import surrogate_core as sc


def bracket_table(folder):
    example, path = sc.example("bracket"), folder / "bracket.csv"
    ranges = [sc.Real("width", 12, 25), sc.Real("height", 50, 90), sc.Real("load", 1200, 3800)]
    lines = ["width,height,load,mass,stress"]
    for design in sc.plan_runs(sc.Problem(ranges, outputs=["y"]), sc.plan("lhs"), 30).designs:
        found = example.evaluate(design)
        lines.append(",".join(map(str, [*design.values(), found["mass"], found["stress"]])))
    path.write_text("\n".join(lines))
    return path


def test_a_tolerance_and_one_limit_give_a_robust_design(app, tmp_path):
    app.open()
    app.upload("Upload a table", bracket_table(tmp_path))
    app.study(lambda study: len(study.runs) == 30)
    app.tab("Data", "Problem")
    app.choose("Objective", "Minimise mass")
    app.study(lambda study: study.problem.objectives[0].name == "mass")
    assert not app.text("Scatter").and_(app.page.locator(".tabulator-col-title")).count()
    app.type("Add a limit", "P(stress > 250) <= 0.1%")
    app.see("has no scatter to act on")
    app.edit("width", "Scatter", "± 0,6")
    app.see("normal, deviation 0.2")
    app.edit("load", "Scatter", "gumbel(mean=2000, sd=250)")
    app.study(lambda study: study.problem.input("load").is_uncertain)
    app.type("Add a limit", "P(stress > 250) <= 1e-3")
    app.study(lambda study: study.problem.is_robust)
    app.type("is", "0,3")
    app.click("Set correlation")
    problem = app.study(lambda study: study.problem.correlations).problem
    assert problem.correlations == {("width", "load"): pytest.approx(0.3)}
    app.tab("Optimise", "Answer so far")
    app.see("within the limit of 0.001")
    app.see("beside the nominal optimum")
