"""What every registered plan must do."""

import numpy as np
import pytest

from surrogate_core.problem.definition import Problem, box_problem
from surrogate_core.problem.encoding import Encoding
from surrogate_core.problem.inputs import Category, Fixed, Integer, Real, Sizes
from surrogate_core.problem.objectives import Minimize
from surrogate_core.problem.region import Region
from surrogate_core.sampling import PLANS, plan_runs

GOAL = [Minimize("y")]
MIXED = Problem(
    [
        Real("width", 1, 5),
        Real("rate", 1e-6, 1e-2, log=True),
        Integer("ribs", 2, 9),
        Category("alloy", ["steel", "brass", "zinc"]),
        Real("gap", 0, 1, step=0.25),
        Sizes("sheet", [1, 1.5, 4]),
        Fixed("load", 3.0),
    ],
    GOAL,
    ["width + ribs <= 9"],
)
MIXTURE = Problem([Real(name, 0, 100) for name in "abc"], GOAL, ["a + b + c == 100", "a >= 10"])
NINE = Problem([Integer("a", 1, 3), Integer("b", 1, 3)], GOAL)

# The plans with a size of their own have their contract in test_classical.py.
every_plan = pytest.mark.parametrize("slug", [plan.slug for plan in PLANS if not plan.has_own_size])


def distinct(designs):
    return len({tuple(design.values()) for design in designs})


@every_plan
@pytest.mark.parametrize("inputs", [1, 2, 7])
@pytest.mark.parametrize("count", [1, 2, 13])
def test_a_plan_has_the_size_asked_for_within_the_bounds(slug, inputs, count):
    planned = plan_runs(box_problem([(-2, 3)] * inputs), PLANS.create(slug), count)
    assert len(planned.designs) == distinct(planned.designs) == count
    assert all(-2 <= value <= 3 for design in planned.designs for value in design.values())


@every_plan
def test_the_same_seed_gives_the_same_plan(slug):
    first, second = (plan_runs(MIXED, PLANS.create(slug), 5, seed=3) for _ in range(2))
    assert first.designs == second.designs


@every_plan
def test_points_are_valid_designs_that_obey_the_limits(slug):
    planned = plan_runs(MIXED, PLANS.create(slug, stencil=True), 24)
    assert distinct(planned.designs) == 24
    np.testing.assert_allclose(Encoding(MIXED).encode(planned.designs), planned.points, atol=1e-9)
    assert all(design["width"] + design["ribs"] <= 9 for design in planned.designs)


@every_plan
@pytest.mark.parametrize("extras", [False, True])
def test_a_mixture_keeps_its_total(slug, extras):
    designs = plan_runs(MIXTURE, PLANS.create(slug, corners=extras, stencil=extras), 15).designs
    assert distinct(designs) == 15
    assert [sum(design.values()) for design in designs] == pytest.approx([100] * 15, abs=1e-8)
    assert min(design["a"] for design in designs) >= 10


@every_plan
def test_extending_with_the_same_seed_repeats_no_run(slug):
    problem, designs = box_problem([(0, 1)] * 2), []
    for count in (6, 6, 1):
        designs += plan_runs(problem, PLANS.create(slug), count, existing=designs).designs
    assert distinct(designs) == 13


@every_plan
def test_a_small_space_is_used_up_and_no_further(slug):
    plan, region, rng = PLANS.create(slug), Region(Encoding(NINE)), np.random.default_rng(0)
    first = plan.points(region, 5, rng)
    rest, notes = plan.points_and_notes(region, 20, rng, first)
    everything = np.vstack([first, rest])
    assert len(everything) == len(np.unique(everything, axis=0)) == 9
    assert "16 short" in notes[-1]
    assert plan.points(region, 1, rng, everything).shape == (0, 2)


@every_plan
@pytest.mark.parametrize("stencil", [False, True])
def test_corners_count_towards_the_size(slug, stencil):
    plan = PLANS.create(slug, corners=True, stencil=stencil)
    points = plan_runs(box_problem([(0, 1)] * 3), plan, 20).points
    assert len(points) == 20
    assert np.isin(points, (0, 1)).all(axis=1).sum() == 8


@every_plan
def test_a_stencil_steps_a_short_way_along_each_input_from_one_run(slug):
    points = plan_runs(box_problem([(0, 1)] * 3), PLANS.create(slug, stencil=True), 11).points
    steps = abs(points[None, -3:] - points[:-3, None])
    assert np.isclose(steps, 0.01 * np.eye(3)).all(axis=(1, 2)).sum() == 1
