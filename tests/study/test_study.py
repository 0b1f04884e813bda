import math
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import surrogate_core as sc

BEAM = sc.Problem(
    inputs=[
        sc.Real("width", 1, 5),
        sc.Real("rate", 1e-6, 1e-2, log=True),
        sc.Integer("ribs", 2, 9),
        sc.Category("alloy", ["steel", "aluminium"]),
    ],
    objectives=[sc.Minimize("mass")],
    limits=["stress <= 250", "width + ribs <= 12"],
)
DESIGN = {"width": 2.0, "rate": 1e-4, "ribs": 3, "alloy": "steel"}


def solve(width, rate, ribs, alloy):
    return {
        "mass": width * ribs * (1 if alloy == "steel" else 0.8),
        "stress": 900 / width / ribs**0.5,
    }


def advance(study, steps):
    for _ in range(steps):
        for run in study.ask():
            study.tell(run, solve(**run.inputs))


@pytest.fixture
def study(tmp_path):
    return sc.Study(BEAM, path=tmp_path / "beam.study")


def test_every_state_is_there_on_reopening(study):
    done, failed, excluded, _ = study.ask(4)
    study.tell(done, {"mass": np.float32(1.5), "stress": 180})
    study.fail(failed, "mesh error", log="line 1")
    study.exclude(excluded)
    reopened = sc.Study.open(study.path)
    assert [run.state for run in reopened.runs] == ["done", "failed", "excluded", "pending"]
    assert reopened.runs == study.runs
    assert reopened.problem == BEAM


def test_a_reopened_study_suggests_what_it_would_have(study):
    uninterrupted = sc.Study(BEAM)
    advance(uninterrupted, 16)
    advance(study, 5)
    for _ in range(11):
        advance(sc.Study.open(study.path), 1)
    assert [run.inputs for run in study.runs] == [run.inputs for run in uninterrupted.runs]


def test_the_first_plan_is_the_same_whole_or_in_parts():
    whole, parts = sc.Study(BEAM), sc.Study(BEAM)
    assert [run.inputs for run in whole.ask(6)] == [parts.ask()[0].inputs for _ in range(6)]


def test_undo_reverses_each_change_and_never_reuses_an_id(study):
    first = study.ask(2)
    study.tell(first[0], {"mass": 1, "stress": 2})
    study.configure(budget=9)
    labels = [study.undo() for _ in range(4)]
    assert labels == ["Change the budget", "Record a result", "Suggest 2 runs", None]
    assert (study.runs, study.budget) == ([], None)
    again = sc.Study.open(study.path).ask(2)
    assert [run.inputs for run in again] == [run.inputs for run in first]
    assert [run.id for run in again] == [3, 4]


@pytest.mark.parametrize("value", [math.nan, math.inf, None])
def test_a_run_without_a_finite_result_has_failed(study, value):
    assert study.add(DESIGN, {"mass": value, "stress": value}).state == "failed"
    partial = study.add(DESIGN, {"mass": 3, "stress": value})
    assert (partial.state, partial.outputs) == ("done", {"mass": 3})
    assert study.best() == []


def test_the_best_run_is_feasible_and_not_excluded(study):
    study.add(DESIGN, {"mass": 1, "stress": 251})
    study.add(DESIGN | {"width": 5, "ribs": 9}, {"mass": 2, "stress": 10})
    third = study.add(DESIGN | {"ribs": 4}, {"mass": 3, "stress": 250})
    fourth = study.add(DESIGN | {"ribs": 5}, {"mass": 4, "stress": 10})
    assert study.best() == [third]
    study.exclude(third)
    assert study.best() == [fourth]
    study.include(third)
    assert study.best() == [third]


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda s: s.tell(1, {"mas": 1, "stress": 2}), "Did you mean 'mass'"),
        (lambda s: s.tell(1, {"mass": "heavy"}), "'mass' must be a number"),
        (lambda s: s.tell(1, 3.0), "as a dict"),
        (lambda s: s.tell(99, {"mass": 1}), "no run 99"),
        (lambda s: s.tell(2, {"mass": 1}), "already"),
        (lambda s: s.add({"width": 2}, {"mass": 1}), "'rate' is missing"),
        (lambda s: s.add(DESIGN | {"alloy": "steal"}), "Did you mean 'steel'"),
        (lambda s: s.add(DESIGN | {"width": "wide"}), "'width' must be a finite number"),
        (lambda s: s.add(DESIGN, {"mass": 1}, gradients=[1, 2]), "each of 4 inputs"),
        (lambda s: s.edit(1, colour="red"), "no field of a run 'colour'"),
        (lambda s: s.ask(0), "whole number"),
        (lambda s: s.predict(["mass"], DESIGN), "name of one output"),
        (lambda s: s.edit(1, predicted=3), "cannot have that predicted"),
        (lambda s: s.configure(budget=-1), "budget"),
    ],
)
def test_bad_input_is_explained_and_changes_nothing(study, act, message):
    study.ask()
    study.add(DESIGN, {"mass": 1, "stress": 1})
    before = study.runs, study.revision
    with pytest.raises(sc.InputError, match=message):
        act(study)
    assert (study.runs, study.revision) == before


def test_a_change_is_kept_whole_or_not_at_all(study):
    with pytest.raises(sc.InputError), study.change("Import"):
        study.add(DESIGN, {"mass": 1})
        study.add({}, {"mass": 2})
    assert study.runs == sc.Study.open(study.path).runs == []


def test_a_new_problem_moves_values_between_roles_and_back(study):
    run = study.add(DESIGN, {"mass": 1, "stress": 2}, extras={"cost": 7})
    study.configure(problem=sc.Problem(BEAM.inputs[:2], [sc.Minimize("cost")]))
    moved = study.run(run)
    assert moved.outputs == {"cost": 7, "mass": 1, "stress": 2}
    assert moved.extras == {"ribs": 3, "alloy": "steel"}
    study.configure(problem=BEAM)
    assert study.run(run).inputs == DESIGN


def test_writers_on_one_file_lose_nothing(study):
    def write(worker):
        own = sc.Study.open(study.path)
        for number in range(15):
            own.add(DESIGN, {"mass": 100 * worker + number})

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(write, range(3)))
    expected = [100 * worker + number for worker in range(3) for number in range(15)]
    assert sorted(run.outputs["mass"] for run in study.runs) == expected


def test_an_existing_file_is_resumed_and_never_overwritten(study, tmp_path):
    study.ask(2)
    assert len(sc.Study(BEAM, path=study.path).runs) == 2
    with pytest.raises(sc.InputError, match="another problem"):
        sc.Study(replace(BEAM, limits=()), path=study.path)
    thesis = tmp_path / "thesis.txt"
    thesis.write_text("Chapter 1\n" * 100)
    with pytest.raises(sc.InputError, match="not a study"):
        sc.Study(BEAM, path=thesis)
    assert thesis.read_text() == "Chapter 1\n" * 100


def test_a_study_that_holds_a_trigger_is_refused(study):
    with closing(sqlite3.connect(study.path)) as connection:
        connection.execute("CREATE TRIGGER t AFTER INSERT ON runs BEGIN DELETE FROM runs; END")
    with pytest.raises(sc.InputError, match="damaged"):
        sc.Study.open(study.path)


def test_a_read_only_study_refuses_writes(study):
    with pytest.raises(sc.InputError, match="read-only"):
        sc.Study.open(study.path, read_only=True).add(DESIGN)


def test_a_lease_excludes_other_owners_until_it_expires(study):
    held, expired = study.ask(2)
    assert study.claim(held, "one", seconds=60)
    assert study.claim(expired, "one", seconds=-1)
    assert not study.claim(held, "two", seconds=60)
    assert study.claim(expired, "two", seconds=60)
    assert study.leases() == {held.id: "one", expired.id: "two"}


def test_candidates_are_each_suggested_once_as_given():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"a": rng.random(9) * 0.3, "b": rng.random(9), "note": "spare"})
    problem = sc.Problem([sc.Real("a", 0, 0.3), sc.Real("b", 0, 1)], [sc.Minimize("y")])
    study = sc.Study(problem, candidates=frame)
    for _ in range(5):
        for run in study.ask(2):
            study.tell(run, {"y": sum(run.inputs.values())})
    assert sorted(tuple(run.inputs.values()) for run in study.runs) == sorted(
        zip(frame.a, frame.b, strict=True)
    )
    with pytest.raises(sc.SpaceExhaustedError):
        study.ask()


def test_minimize_counts_exceptions_and_nans_as_runs():
    calls = []

    def f(x):
        calls.append(x[0])
        if x[0] < 0.2:
            raise RuntimeError("no mesh")
        return math.nan if x[0] > 0.8 else (x[0] - 0.4) ** 2

    result = sc.minimize(f, [(0, 1)], budget=15)
    assert result.nfev == len(calls) == 15
    assert result.x[0] == pytest.approx(0.4, abs=0.01)
    assert result.fun == f(result.x)


def test_minimize_names_no_best_when_every_run_fails():
    result = sc.minimize(lambda x: 1 / 0, [(0, 1)], budget=5)
    assert result.x is None
    assert "ZeroDivisionError" in result.message


def test_a_run_whose_inputs_were_edited_can_be_told_through_the_old_object(study):
    run, other = study.ask(2)
    study.edit(run, inputs=DESIGN | {"width": 3.0})
    study.edit(run.id, inputs=DESIGN)
    assert study.tell(run, {"mass": 1, "stress": 2}).inputs == DESIGN
    # The results of the old design do not belong to one that somebody else has put in its place.
    sc.Study.open(study.path).edit(other, inputs=DESIGN)
    with pytest.raises(sc.InputError, match="first `edit`"):
        study.tell(other, {"mass": 1, "stress": 2})


def test_a_failed_run_can_be_retried(study):
    run = study.fail(study.add(DESIGN), "mesh error", "line 1")
    assert study.retry(run) == replace(run, state="pending", failure="", log="")
    with pytest.raises(sc.InputError, match="only a failed run"):
        study.retry(run)


def test_a_run_lacks_results_only_until_a_failure_is_reported(study):
    run = study.add(DESIGN, {"mass": None, "stress": None})
    assert run.lacks_results and study.edit(run, extras={"note": "a"}).lacks_results
    assert not study.fail(run, "mesh error").lacks_results


def test_notes_have_kinds_and_come_back_with_their_runs(study):
    study.fail(study.add(DESIGN), "mesh error")
    runs = study.ask()
    assert isinstance(runs, list) and runs.notes == study.notes
    assert [note.kind for note in runs.notes if "failed" in note] == ["data"]


def test_a_prediction_without_results_is_an_error_of_its_own_kind(study):
    with pytest.raises(sc.NoDataError):
        study.predict("mass", DESIGN)


def test_a_report_script_of_version_0_1_can_still_set_memos(study):
    memo = {"state": "done", "criterion": "ei", "ei": 0.5, "tuning": {"mass": {"noise": 0.0}}}
    run = study.edit(study.add(DESIGN, {"mass": 1}, state="excluded"), memo=memo)
    assert (run.memo, run.criterion, run.search_state) == (memo, "ei", {"ei": 0.5})
