"""Correlations, statistics in formulas, and the region that scatter reaches."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import surrogate_core as sc
from surrogate_core.problem.encoding import Encoding
from surrogate_core.problem.expressions import rename_columns
from surrogate_core.problem.purposes import Purpose
from surrogate_core.problem.scatter.events import parse_event

INPUTS = [
    sc.Real("width", 2, 5, scatter=stats.norm(0, 0.1)),
    sc.Uncertain("load", "gumbel(mean=1500, sd=350)"),
    sc.Uncertain("strength", "lognormal(mean=3, sd=3)"),
]
RISKY = sc.Problem(INPUTS, [sc.Minimize("mass")], ["P(stress > 250) <= 1e-3"])


def test_a_stated_correlation_is_that_of_the_values():
    wanted = {("load", "strength"): 0.6, ("strength", "width"): -0.4}
    problem = replace(RISKY, correlations=wanted)
    u = stats.norm.ppf(stats.qmc.Sobol(3, seed=0).random(2**17))
    values = problem.scatter.values(u, {"width": 3.0})
    for (first, second), value in wanted.items():
        assert np.corrcoef(values[first], values[second])[0, 1] == pytest.approx(value, abs=0.005)
    assert problem.scatter.standard(values, {"width": 3.0})[:50] == pytest.approx(u[:50])
    assert sc.Problem.from_json(json.loads(json.dumps(problem.to_json()))) == problem


def test_correlations_may_be_pairs_a_matrix_or_a_frame():
    matrix = [[1, 0, 0], [0, 1, 0.3], [0, 0.3, 1]]
    frame = pd.DataFrame([[1, 0.3], [0.3, 1]], *[["strength", "load"]] * 2)
    for given in ({("strength", "load"): 0.3}, matrix, np.array(matrix), frame):
        assert replace(RISKY, correlations=given).correlations == {("load", "strength"): 0.3}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({("load", "width"): 1.2}, "between -1 and 1"),
        ({("load", "mass"): 0.2}, "does not scatter"),
        ({("load", "strength"): -0.9}, "can only lie between"),
        ([[1, 0.2, 0], [0.3, 1, 0], [0, 0, 1]], "symmetric"),
        ([[2, 0, 0], [0, 1, 0], [0, 0, 1]], "with itself"),
        ([[1, 0], [0, 1]], "square matrix"),
        ([[1, 0.9, -0.5], [0.9, 1, 0.5], [-0.5, 0.5, 1]], "not positive definite"),
        (0.5, "by pairs"),
    ],
)
def test_correlations_that_cannot_hold_are_refused(given, message):
    with pytest.raises(sc.InputError, match=message):
        replace(RISKY, correlations=given)


@pytest.mark.parametrize(
    ("limit", "allowed", "happens"),
    [
        ("P(a > 2) <= 1e-4", 1e-4, [False, False, True]),
        ("0.1% >= P(a > 2 or a <= 0.5)", 1e-3, [True, False, True]),
        ("P(0.5 < a < 2) >= 99%", 0.01, [True, False, True]),
        ("P((a > 0.5) and (max(a, 0) < 2)) < 0.2", 0.2, [False, True, False]),
    ],
)
def test_a_limit_on_a_probability_is_read(limit, allowed, happens):
    problem = sc.Problem(INPUTS, limits=[limit])
    (found,) = problem.risk_limits
    assert (problem.purpose, problem.output_names) == (Purpose.RISK, ("a",))
    assert (found.text, found.allowed) == (limit, allowed)
    assert found.event.happens({"a": [0, 1, 3]}).tolist() == happens
    assert problem.output_limits == problem.input_limits == ()


def test_an_event_has_alternatives_of_comparisons():
    event = parse_event("a > 1 and b < 0 or `c or d` > a")
    assert [len(way) for way in event.alternatives] == [2, 1]
    assert event.names == ("a", "b", "c or d")


def test_statistics_are_no_results_of_a_run():
    computed = {"ratio": "sag / width", "bad_day": "mean(ratio) + 3 * std(ratio)"}
    objectives = [sc.Minimize("bad_day"), sc.Minimize("quantile(sag, 95%)")]
    problem = sc.Problem(INPUTS, objectives, ["bad_day <= 3", "sag <= 9"], computed=computed)
    assert problem.measured_names == ("sag",)
    assert problem.statistical_outputs == ("bad_day", "quantile(sag, 95%)")
    assert [limit.text for limit in problem.statistical_limits] == ["bad_day <= 3"]
    assert set(problem.with_computed({"sag": 1.0, "width": 2.0})) == {"sag", "width", "ratio"}
    assert sc.Problem.from_json(problem.to_json()) == problem


def test_a_statistic_may_be_taken_of_a_feature_of_a_curve():
    problem = sc.Problem(
        INPUTS,
        [sc.Minimize("mean(max(force))")],
        ["P(max(force) > 5) <= 0.01"],
        outputs=[sc.Curve("force", along="time")],
    )
    assert problem.modelled_names == problem.risk_limits[0].event.names == ("max(force)",)


def test_columns_named_like_statistics_keep_their_meaning():
    inputs = [sc.Real(name, 0, 1) for name in ("P", "mean", "or")]
    problem = sc.Problem(inputs, [sc.Minimize("std(y)")], ["P * (mean + or) <= 1", "std(y) >= 0"])
    assert (problem.measured_names, len(problem.input_limits)) == (("std(y)",), 1)
    assert rename_columns("P(a > 1 or b < 0) <= 1%", str.upper) == "P(A > 1 or B < 0) <= 0.01"


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("P(a) <= 0.1", "Cannot read the event"),
        ("P(a == 1) <= 0.1", "Cannot read the event"),
        ("P(a > 1) <= 0", "between 0 and 1"),
        ("P(a > 1) <= 5", "between 0 and 1"),
        ("P(a > 1 <= 0.1", "Cannot read the limit"),
        ("P(1 > 0) <= 0.1", "names no input"),
        ("quantile(a, 95) <= 1", "level between 0 and 1"),
        ("mean(a, b) <= 1", "takes one quantity"),
        ("mean(std(a)) <= 1", "statistic of a statistic"),
        ("mean(spread) <= 1", "does not scatter"),
    ],
)
def test_a_statistic_without_a_meaning_is_refused(limit, message):
    with pytest.raises(sc.InputError, match=message):
        sc.Problem(INPUTS, limits=[limit], computed={"spread": "std(a)"})


def test_a_statistic_needs_scatter_and_an_objective_needs_a_choice():
    with pytest.raises(sc.InputError, match=r"P\(a > 1\) has no scatter to act on"):
        sc.Problem([sc.Real("x", 0, 1)], limits=["P(a > 1) <= 0.1"])
    with pytest.raises(sc.InputError, match="no design to choose"):
        sc.Problem(INPUTS[1:], [sc.Minimize("y")])


@pytest.mark.parametrize(
    ("changes", "ends"),
    [({}, [1.5, 5.5]), ({"runs_beyond_bounds": False}, [2, 5]), ({"limits": []}, [2, 5])],
)
def test_runs_reach_beyond_the_bounds_only_where_a_statistic_needs_them(changes, ends):
    encoding = Encoding(replace(RISKY, **changes))
    corners = encoding.decode(np.array([[0.0] * 3, [1.0] * 3]))
    assert [design["width"] for design in corners] == pytest.approx(ends)
    box = encoding.decode(np.array(encoding.design_box))
    assert [design["width"] for design in box] == pytest.approx([2, 5])
    assert [design["load"] for design in box] == pytest.approx([1500, 1500])


def test_cases_lie_around_each_design_by_its_own_share():
    inputs = [sc.Real("a", -4, 4, scatter="± 30%"), sc.Category("c", ["p", "q"]), INPUTS[1]]
    encoding = Encoding(sc.Problem(inputs, outputs=["y"]))
    points = encoding.encode([{"a": a, "c": "q", "load": 0} for a in (2, -4)])
    cases = encoding.scattered(points, np.array([[1.0, 0.0], [-1.0, 0.0]]))
    values = encoding.values(cases.reshape(4, 3), rounded=False)
    assert values["a"] == pytest.approx([2.2, 1.8, -3.6, -4.4])
    assert values["load"] == pytest.approx(INPUTS[1].distribution.median())
    assert set(values["c"]) == {"q"}
