import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.explore.limit_costs import best_within, limit_costs, limit_ends, moved_limits

PLANE = [sc.Real("a", 0, 1), sc.Real("b", 0, 1)]


def snapshot_of(*limits, objective=None):
    """Quadratic results, which the polynomial surrogate follows exactly."""
    problem = sc.Problem(PLANE, [objective or sc.Minimize("mass")], limits, outputs=["strength"])
    study = sc.Study(problem, strategy=sc.Strategy(surrogate={"slug": "polynomial", "order": 2}))
    for a, b in np.random.default_rng(0).random((12, 2)):
        study.add({"a": a, "b": b}, {"mass": a**2 + b**2, "strength": a + b})
    return study.snapshot()


@pytest.mark.parametrize("limit", ["strength >= 1", "a + b >= 1"])
def test_the_cost_is_that_of_the_closed_form(limit):
    (cost,) = limit_costs(snapshot_of(limit))
    assert cost.values.min() < 1 < cost.values.max() and 1 in cost.values
    assert cost.best == pytest.approx(cost.values**2 / 2, rel=5e-3)
    assert cost.designs[-1]["a"] == pytest.approx(cost.values[-1] / 2, abs=0.03)


def test_a_limit_that_cannot_be_met_has_no_best_design():
    snapshot = snapshot_of("strength <= 0.5", objective=sc.Maximize("mass"))
    (end,) = limit_ends(snapshot)
    assert best_within(snapshot.models, {end: -0.1}) is None
    assert best_within(snapshot.models, {end: 0.8})[1] == pytest.approx(0.64, rel=5e-3)


def test_each_end_of_a_range_moves_by_itself_and_an_equality_has_none():
    snapshot = snapshot_of("0.9 <= strength <= 1", "a == b")
    low, high = limit_ends(snapshot)
    assert low.span[1] <= 1 and high.span[0] >= 0.9
    moved = moved_limits(snapshot.models, {high: 1.25}).values()
    assert [limit.text for limit in moved] == ["0.9 <= strength <= 1.25", "a == b"]


def test_a_study_without_limits_is_told_to_add_one():
    with pytest.raises(sc.InputError, match="no limit to move"):
        limit_costs(snapshot_of())
