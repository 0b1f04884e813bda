"""The profiler and the robustness study, on a problem simple enough to solve by hand."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from surrogate_core.base.errors import InputError
from surrogate_core.explore.profiler import optimise_unlocked, profile
from surrogate_core.explore.robustness import robustness
from surrogate_core.models.responses import reference_design
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.inputs import Category, Integer, Real
from surrogate_core.problem.objectives import Maximize
from surrogate_core.search import Strategy
from surrogate_core.testbed import example
from tests.models.snapshots import sampled

PROBLEM = Problem(
    [Real("a", 0, 4), Real("b", 0, 4), Integer("n", 1, 3), Category("c", ["p", "q", "r"])],
    [Maximize("gain")],
    ["load <= 8", "a + n <= 6"],
    computed={"double": "2 * gain + a"},
)
DESIGN = {"a": 2.0, "b": 1.0, "n": 2, "c": "p"}


def solve(design):
    a, b, n, c = design.values()
    return {"gain": -((a - 3) ** 2) - (b - 3) ** 2 - (n - 2) ** 2 + (c == "q"), "load": 2 * a + b}


@pytest.fixture(scope="module")
def snapshot():
    return sampled(PROBLEM, solve, 60)


def test_each_trace_moves_one_input_and_follows_the_truth(snapshot):
    result = profile(snapshot, DESIGN)
    assert list(result.values["n"]) == [1, 2, 3]
    for name, values in result.values.items():
        for output in ("gain", "load"):
            band = result.traces[output][name]
            expected = [solve(DESIGN | {name: value})[output] for value in values]
            np.testing.assert_allclose(band.mean, expected, atol=0.1)
            assert ((band.low <= band.mean) & (band.mean <= band.high)).all()
    assert result.at["double"].mean == pytest.approx(2 * result.at["gain"].mean + 2)
    assert result.limits == {"load": (-np.inf, 8)}
    assert (result.failure, result.feasibility) == ({}, pytest.approx(1))


def test_a_trace_marks_where_a_limit_on_inputs_is_broken(snapshot):
    result = profile(snapshot, DESIGN | {"n": 3.2})
    assert result.design["n"] == 3
    np.testing.assert_array_equal(result.allowed["a"], result.values["a"] <= 3)


def test_a_surrogate_without_an_error_estimate_has_no_band(snapshot):
    plain = replace(snapshot, strategy=Strategy(surrogate="ls-svr"))
    assert profile(plain, DESIGN).traces["gain"]["a"].low is None


@pytest.mark.parametrize(
    ("locked", "expected"),
    [
        ([], {"a": 2.6, "b": 2.8, "n": 2, "c": "q"}),
        (["b", "c"], {"a": 3.0, "b": 1.0, "n": 2, "c": "p"}),
        (list(DESIGN), DESIGN),
    ],
)
def test_the_unlocked_inputs_reach_the_constrained_optimum(snapshot, locked, expected):
    assert optimise_unlocked(snapshot, DESIGN, locked) == (pytest.approx(expected, abs=0.03), [])


def test_locks_that_break_a_limit_are_reported(snapshot):
    _, notes = optimise_unlocked(snapshot, DESIGN | {"a": 4, "b": 4}, ["a", "b"])
    assert "closest" in notes[0]
    with pytest.raises(InputError, match="Unlock"):
        optimise_unlocked(snapshot, DESIGN | {"a": 4, "n": 3}, ["a", "n"])


def test_the_optimum_stays_out_of_the_failing_region():
    one = example("failing-branin")
    failing = sampled(one.problem, one.evaluate, 50)
    design, _ = optimise_unlocked(failing, reference_design(failing))
    assert profile(failing, design).failure_chance <= 0.5
    assert profile(failing, {"x1": 3.1, "x2": 2.3}).failure["x1"].max() > 0.9


def test_normal_tolerances_match_the_closed_form(snapshot):
    result = robustness(snapshot, DESIGN | {"a": 2.9, "b": 2.0}, {"a": 0.3, "b": 0.6})
    load, spread = result.outputs["load"], np.hypot(0.2, 0.2)
    assert (load.nominal, load.mean, load.std) == pytest.approx((7.8, 7.8, spread), abs=0.005)
    assert load.high == pytest.approx(7.8 + 1.96 * spread, abs=0.01)
    for chance in (result.chance, result.limits["load <= 8"], result.chance_with_model_error):
        assert chance == pytest.approx(norm.cdf(0.2 / spread), abs=0.01)


def test_uniform_tolerances_count_limits_on_inputs_and_warn_beyond_the_bounds(snapshot):
    result = robustness(
        snapshot, {"a": 2.9, "b": 0, "n": 3, "c": "p"}, {"a": 0.2, "b": 0.1}, "uniform"
    )
    assert result.limits["a + n <= 6"] == pytest.approx(0.75, abs=0.002)
    assert result.chance_with_model_error == pytest.approx(0.75, abs=0.002)
    assert result.notes[0].startswith("50% of the cases lie beyond")


@pytest.mark.parametrize(
    ("design", "tolerances", "message"),
    [
        (DESIGN, {"c": 1}, "is a category"),
        (DESIGN, {"a": -1}, "0 or more"),
        (DESIGN, {"z": 1}, "no varied input 'z'"),
        ({"a": 1}, {}, "no value for 'b'"),
        (DESIGN | {"c": "s"}, {}, "choice 's'"),
    ],
)
def test_bad_requests_name_their_cause(snapshot, design, tolerances, message):
    with pytest.raises(InputError, match=message):
        robustness(snapshot, design, tolerances)
