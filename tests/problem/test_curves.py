"""Curves as results: what is accepted and stored, and their features in formulas and limits."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import surrogate_core as sc
from surrogate_core.explore.curves import corridor_of
from surrogate_core.study.validate_upload import validate_upload

T = np.linspace(0, np.pi, 2001)
CURVES = [sc.Curve("force", along="time"), sc.Curve("speed", along="time")]
RESULTS = {"force": (T, 3 * np.sin(T)), "speed": ([0, 4], [0, 8])}


def study_with(*objectives, limits=(), path=None, **computed):
    problem = sc.Problem(
        [sc.Real("k", 1, 4)], objectives, limits, outputs=CURVES, computed=computed
    )
    return sc.Study(problem, path=path)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("max(force)", 3),
        ("min(force, 1, 2)", 3 * np.sin(1)),
        ("max(force, 2, 99)", 3 * np.sin(2)),
        ("argmax(force)", np.pi / 2),
        ("argmin(force, 1, 3)", 3),
        ("at(force, 1)", 3 * np.sin(1)),
        ("first(force, 1, 2) + last(speed)", 3 * np.sin(1) + 8),
        ("area(force)", 6),
        ("area(force, 0, pi / 2) / k", 1.5),
        ("average(force)", 6 / np.pi),
        ("rms(force)", 3 / np.sqrt(2)),
        ("crossing(force, 1.5)", np.pi / 6),
        ("crossing(force, max(force) / 2, argmax(force), 9)", 5 * np.pi / 6),
        ("area(force * speed)", 6 * np.pi),
        ("rms(force - 3 * sin(time))", 0),
        ("area(max(force - 1.5, 0))", 3 * np.sqrt(3) - np.pi),
        ("max(max(force), k, 2.5) + min(k, 1)", 4),
        ("max(force - polyline(2, 0, 3, 1))", 3 * np.sin(2)),
        ("at(speed, k)", 4),
    ],
)
def test_a_feature_has_its_value_in_closed_form(formula, expected):
    run = study_with(value=formula).add({"k": 2}, RESULTS)
    assert run.outputs["value"] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("formula", ["at(force, 4)", "crossing(force, 5)", "max(force, 7, 8)"])
def test_a_feature_that_the_curve_never_reaches_is_missing_and_said(formula):
    study = study_with(value=formula)
    run = study.add({"k": 2}, RESULTS)
    assert run.state == "done" and "value" not in run.outputs
    assert f"{formula} has no value in run 1" in study.notes[0]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("2 * force", "whole curve"),
        ("max(force, 1)", "whole curve"),
        ("time", "whole curve"),
        ("at(force)", r"Write at\(force, position\)"),
        ("area(k)", "with a curve first"),
        ("area(force, 2, 1)", "must start below"),
        ("mean(force)", r"use average\(force\)"),
        ("max(force - polyline(1, 0, 0, 1))", "increasing"),
        ("max(force", "not closed"),
        ("max(forse)", None),
        ("max(force * later)", "must be computed before"),
    ],
)
def test_a_mistaken_formula_is_explained(formula, message):
    with pytest.raises(sc.InputError, match=message):
        study_with(value=formula, later="k")


def test_a_curve_is_no_objective_and_its_axis_no_input():
    with pytest.raises(sc.InputError, match=r"is a curve.*max\(force\)"):
        study_with(sc.Minimize("force"))
    study = study_with()
    study.add({"k": 1}, RESULTS)
    for use in (study.effects, study.snapshot().model, partial(sc.Response.of, study.snapshot())):
        with pytest.raises(sc.InputError, match="is a curve"):
            use("force")
    with pytest.raises(sc.InputError, match="also an input"):
        sc.Problem([sc.Real("time", 0, 1)], outputs=CURVES)


@pytest.mark.parametrize(
    ("limit", "feasible", "edges"),
    [
        ("force <= 2.5", [True, True, False], [2.5]),
        ("2.5 >= force >= -1", [True, True, False], [-1, 2.5]),
        ("force >= polyline(1, 1.5, 2, 1.5)", [False, True, True], [1.5]),
        ("force <= 1.5 * time", [True, False, False], [2.25]),
        ("force == 2 * sin(time) +- 0.5", [False, True, False], 2 * np.sin(1.5) + [0.5, -0.5]),
    ],
)
def test_a_corridor_holds_at_every_point(limit, feasible, edges):
    study = study_with(sc.Minimize("k2"), limits=[limit], k2="k")
    runs = [study.add({"k": k}, RESULTS | {"force": (T, k * np.sin(T))}) for k in (1, 2, 3)]
    assert [study.snapshot().is_feasible(run) for run in runs] == feasible
    assert np.ravel(corridor_of(study.problem, "force", np.array([1.5]))) == pytest.approx(edges)


def test_a_search_finds_the_lowest_peak_within_a_corridor():
    study = study_with(sc.Minimize("max(force)"), limits=["force >= polyline(1, 1.5, 2, 1.5)"])
    for _ in range(7):
        (run,) = study.ask()
        study.tell(run, RESULTS | {"force": (T[::20], run.inputs["k"] * np.sin(T[::20]))})
    assert study.best()[0].inputs["k"] == pytest.approx(1.5 / np.sin(1), rel=0.01)


def test_features_nest_in_statistics_over_scatter():
    problem = sc.Problem(
        [sc.Real("k", 1, 4, scatter=stats.norm(0, 0.1))],
        [sc.Minimize("bad_day")],
        ["P(area(force) < 4) <= 0.01"],
        outputs=CURVES[:1],
        computed={"bad_day": "mean(max(force)) + 3 * std(max(force))"},
    )
    study = sc.Study(problem)
    for k in np.linspace(1, 4, 7):
        study.add({"k": k}, {"force": (T, k * np.sin(T))})
    assert study.predict("bad_day", {"k": 2}).mean[0] == pytest.approx(2.3, abs=0.01)
    assert study.risk("max(force) > 2.1", {"k": 2}).probability == pytest.approx(0.159, abs=0.01)


@pytest.mark.parametrize(
    "given",
    [
        ([0, 1, 2], [5, 6, 7]),
        [[2, 1, 0], [7, 6, 5]],
        np.array([[0, 5], [1, 6], [2, 7]]),
        {"force": [5, 6, 7], "time": [0, 1, 2]},
        pd.DataFrame({"t": [0, 1, 2], "f": [5, 6, 7]}),
        pd.Series([5, 6, 7]),
    ],
)
def test_a_curve_may_come_in_many_shapes(given):
    times, values = CURVES[0].check(given)
    assert (times.tolist(), values.tolist()) == ([0, 1, 2], [5, 6, 7])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (3.0, "Give it as a pair"),
        ([1, 2, 3], "Give it as a pair"),
        (([0, 1], [1, 2, 3]), "2 values of time but 3"),
        (([0, 1], ["a", "b"]), "Give it as a pair"),
        (([0, 1], np.array([1j, 2])), "complex"),
        ((np.arange(250_000), np.arange(250_000)), "limit is 100,000. Keep one point in 3"),
    ],
)
def test_a_bad_curve_is_refused_and_its_run_stays_pending(given, message):
    study = study_with()
    run = study.add({"k": 2})
    with pytest.raises(sc.InputError, match=message):
        study.tell(run, {"force": given})
    assert study.run(run).state == "pending"


def test_flaws_are_said_when_a_curve_is_told():
    study = study_with()
    study.add({"k": 1}, RESULTS)
    assert study.notes == []
    for force, flaw in [
        ((T[:500], T[:500]), "stops early in run 2"),
        ((T, np.where(abs(T - 1) < 0.1, np.nan, T)), "has gaps in run 3"),
        ((np.delete(T, range(500, 900)),) * 2, "has gaps in run 4"),
        ((np.roll(T, 7), T), "was unsorted in run 5"),
        ((np.r_[0, T], np.r_[1, T]), "repeats positions in run 6"),
    ]:
        assert study.add({"k": 2}, {"force": force}).state == "done"
        assert len(study.notes) == 1 and flaw in study.notes[0]
    assert study.add({"k": 2}, {"force": (T, T * np.nan)}).state == "failed"


def test_curves_survive_the_file_a_backup_an_upload_and_undo(tmp_path):
    study = study_with(path=tmp_path / "a.study", peak="max(force)")
    uneven = np.sort(np.random.default_rng(0).random(50))
    first = study.add(
        {"k": 1}, RESULTS | {"speed": (uneven, np.where(uneven < 0.1, np.nan, 1 / 3))}
    )
    study.edit(first, outputs=RESULTS | {"force": ([0, 1], [0, 9])})
    assert study.runs[0].outputs["peak"] == 9
    assert "force 2,001 points, 0 to 3.142 to 2 points, 0 to 1" in study.history()[0].description
    study.backup(tmp_path / "b.study")
    assert validate_upload(tmp_path / "b.study").runs == study.runs
    again = sc.Study.open(tmp_path / "a.study")
    again.undo()
    assert again.runs == [first] and again.problem == study.problem
    assert np.array_equal(again.runs[0].outputs["speed"].x, uneven)


def test_a_new_feature_is_computed_for_the_runs_that_there_are():
    study = study_with(peak="max(force)")
    study.add({"k": 1}, RESULTS)
    study.configure(problem=study_with(limits=["area(force) <= 7"]).problem)
    assert study.runs[0].outputs.keys() == {"force", "speed", "area(force)"}
    with pytest.raises(sc.InputError, match="has a curve for 'force'"):
        study.configure(problem=sc.Problem([sc.Real("k", 1, 4)], outputs=["force"]))
