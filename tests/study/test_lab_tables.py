"""Candidates, replicates, bounds and errors, from the table to the study and back."""

import pytest

import surrogate_core as sc
from surrogate_core.study.importing import runs_file
from tests.tables.making import CASES

WIDE = b"ID,x,y_1,y_2,y_3\nA,1.5,2.0,2.2,1.9\nB,2.5,3.1,,3.3\nC,3.5,failed,failed,failed\n"
GOAL = [sc.Maximize("yield")]


def text(name):
    return (CASES / name).read_text()


@pytest.mark.parametrize("word", ["PENDING", "tbd", ""])
def test_the_unrun_rest_of_a_grid_are_candidates(word):
    study = sc.import_runs(text("scope.csv").replace("PENDING", word).encode(), GOAL)
    assert ([run.state for run in study.runs], len(study.candidates)) == (["done"] * 8, 28)
    assert all(run.inputs in study.candidates for run in study.ask(2))


@pytest.mark.parametrize(("word", "state"), [("running", "pending"), ("failed", "failed")])
def test_runs_that_are_under_way_or_failed_are_no_candidates(word, state):
    study = sc.import_runs(text("scope.csv").replace("PENDING", word).encode(), GOAL)
    assert (study.candidates, study.runs[1].state) == (None, state)


def test_our_own_pending_rows_stay_pending():
    study = sc.import_runs(CASES / "scope.csv", GOAL, unrun="runs")
    again = sc.import_runs(runs_file(study), GOAL)
    assert again.candidates is None and sum(run.state == "pending" for run in again.runs) == 28


def test_candidates_survive_a_download_and_a_merge():
    study = sc.import_runs(CASES / "scope.csv", GOAL)
    assert sc.import_runs(runs_file(study), GOAL).candidates == study.candidates
    assert sc.merge_runs(study, runs_file(study)).startswith("0 new, 0 updated")
    later = text("scope.csv").replace("K,u,40,PENDING", "K,u,40,55.5")
    assert sc.merge_runs(study, later.encode()).startswith("1 new, 0 updated")
    assert [run.state for run in study.runs] == ["done"] * 9


def test_replicates_side_by_side_are_runs_and_merge_once():
    study = sc.import_runs(WIDE, [sc.Minimize("y")])
    results = [(run.inputs["x"], run.outputs.get("y")) for run in study.runs]
    assert results == [(1.5, 2.0), (1.5, 2.2), (1.5, 1.9), (2.5, 3.1), (2.5, 3.3), (3.5, None)]
    assert sc.merge_runs(study, WIDE).startswith("0 new, 0 updated")
    assert sc.merge_runs(study, runs_file(study)).startswith("0 new, 0 updated")
    assert sc.merge_runs(study, WIDE.replace(b"3.1,,", b"3.1,3.0,")).startswith("1 new, 0 updated")


def test_a_numbered_result_that_is_named_is_not_pooled():
    assert len(sc.import_runs(WIDE, [sc.Minimize("y_1")]).runs) == 3


def test_replicates_with_any_names_can_be_given():
    table = b"x,left,right\n1.5,2,3\n2.5,4,5\n"
    study = sc.import_runs(table, [sc.Minimize("y")], replicates={"y": ["left", "right"]})
    assert [run.outputs["y"] for run in study.runs] == [2, 3, 4, 5]


@pytest.mark.parametrize("xlsx", [False, True])
def test_a_bound_on_a_result_is_kept_until_a_value_replaces_it(xlsx):
    study = sc.import_runs(CASES / "censored.csv", GOAL)
    assert (study.run(3).outputs, study.run(3).censored) == ({"yield": 90}, {"yield": ">="})
    assert sc.import_runs(runs_file(study, xlsx=xlsx), GOAL).run(3).censored == {"yield": ">="}
    assert sc.merge_runs(study, runs_file(study, xlsx=xlsx)).startswith("0 new, 0 updated")
    sc.merge_runs(study, b"run_id,yield\n3,90\n4,<30\n")
    assert (study.run(3).censored, study.run(4).censored) == ({}, {"yield": "<="})


def test_a_column_of_run_outs_marks_bounds_which_are_no_failure_codes():
    table = b"load,life,runout\n400,1200,no\n350,5300,no\n300,9100,no\n200,10000000,yes\n"
    run = sc.import_runs(table, [sc.Maximize("life")]).runs[-1]
    assert (run.inputs, run.state, run.censored) == ({"load": 200}, "done", {"life": ">="})


def test_a_bound_in_an_input_is_refused():
    with pytest.raises(sc.InputError, match="Row 3, column 'x': an input needs a value"):
        sc.import_runs(b"x,y\n1.5,2\n<1,3\n2.5,4\n", [sc.Minimize("y")], inputs=["x"])


@pytest.mark.parametrize(
    ("table", "keywords"),
    [
        (b"x,y,y_se\n1.5,2,0.1\n2.5,3,0.2\n", {}),
        (b"x,y,Std Error\n1.5,2,0.1\n2.5,3,0.2\n", {}),
        (b"x,y,spread\n1.5,2,0.1\n2.5,3,0.2\n", {"errors": {"y": "spread"}}),
        ("x,y\n1.5,2 ± 0.1\n2.5,3 ± 0.2\n".encode(), {}),
    ],
)
def test_standard_errors_are_read_and_written(table, keywords):
    study = sc.import_runs(table, **keywords)
    assert [run.errors for run in study.runs] == [{"y": 0.1}, {"y": 0.2}]
    assert (study.problem.input_names, study.problem.output_names) == (("x",), ("y",))
    assert sc.import_runs(runs_file(study), **keywords).run(2).errors == {"y": 0.2}


def test_a_measured_value_and_a_block_come_back_with_the_results():
    table = b"day,x,humidity,y\nA,1.5,40,2\nA,2.5,55,3\nB,3.5,47,1\n"
    study = sc.import_runs(table, [sc.Minimize("y")], measured=["humidity"], blocks=["day"])
    first, second = (study.add({"x": x}) for x in (2.0, 3.0))
    sc.merge_runs(study, b"run_id,day,humidity,y\n4,C,61,2.5\n")
    sc.merge_runs(study, b"day,x,humidity,y\nC,3.0,58,1.5\n")
    assert study.run(first).inputs == {"day": "C", "x": 2.0, "humidity": 61}
    assert (study.run(second).state, len(study.runs)) == ("done", 5)


def test_a_new_choice_brings_its_descriptors():
    study = sc.import_runs(CASES / "descriptors.csv", GOAL)
    sc.merge_runs(study, b"ligand,solvent,d0,d1,d2,d3,yield\nL10,u,1,2,3,4,50\n")
    assert study.problem.input("d2").default({"ligand": "L10"}) == 3


def test_a_held_input_stays_held_after_a_merge():
    study = sc.import_runs(CASES / "base.csv", GOAL, ["conc == 0.6"])
    sc.merge_runs(study, b"solvent,temp,conc,yield\nu,70,0.5,80\n")
    assert study.problem.input("conc") == sc.Fixed("conc", 0.6)


def test_the_sheet_of_next_runs_keeps_the_id_and_notes_and_blank_rows_stay_pending():
    study = sc.import_runs(b"Sample,x,y,Notes\nS-1,1.5,2,\nS-2,2.5,3,\n", [sc.Minimize("y")])
    sheet = runs_file(study, [study.add({"x": 2.0})])
    assert sheet.startswith(b"run_id,state,Sample,x,y,Notes,y_mean")
    assert any("a blank row stays pending" in note for note in sc.merge_runs(study, sheet).notes)


def test_including_a_run_that_was_marked_as_failed_restores_its_results():
    study = sc.import_runs(CASES / "base.csv", GOAL)
    before = study.run(1)
    study.fail(1, "a mistake")
    assert study.include(1) == before


def test_a_doubt_names_the_keyword_that_settles_it():
    rows = "".join(
        f"{a}.5,{b}.25,{a + b}.1\n"
        for a, b in zip(range(9), [4, 7, 1, 8, 0, 5, 2, 6, 3], strict=True)
    )
    study = sc.import_runs(f"span,lift,y\n{rows}".encode(), [sc.Minimize("y")])
    assert "roles={'lift': 'result'}" in study.notes[-1]


def test_blanks_that_fill_a_region_of_a_sweep_are_failed_runs():
    rows = (f"{a},{b},{a + b + 0.5 if a + b < 5 else ''}\n" for a in range(7) for b in range(7))
    study = sc.import_runs(f"a,b,yield\n{''.join(rows)}".encode(), GOAL)
    assert study.candidates is None and sum(run.state == "failed" for run in study.runs) == 34


def test_candidates_agree_with_a_held_input():
    study = sc.import_runs(CASES / "scope.csv", GOAL, ["temp == 40"])
    assert {design["temp"] for design in study.candidates} == {40}
    with pytest.raises(sc.InputError, match="No candidate has temp = 41"):
        sc.import_runs(CASES / "scope.csv", GOAL, ["temp == 41"])
