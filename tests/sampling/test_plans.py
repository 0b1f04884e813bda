import itertools

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import qmc

from surrogate_core.base.errors import InputError, SpaceExhaustedError
from surrogate_core.problem.definition import Problem, box_problem
from surrogate_core.problem.inputs import Category, Integer, Real
from surrogate_core.problem.objectives import Minimize
from surrogate_core.sampling import PLANS, nested_subset, plan_runs, space_filling


def unit_plan(slug, inputs, count, seed=0, existing=(), **settings):
    problem = box_problem([(0, 1)] * inputs)
    designs = [dict(zip(problem.input_names, point, strict=True)) for point in existing]
    return plan_runs(problem, PLANS.create(slug, **settings), count, seed, designs).points


def phi(points):
    return (pdist(points) ** -16.0).sum() ** (1 / 16)


def quadratic_terms(points):
    a, b = (2 * points - 1).T
    return np.column_stack([a**0, a, b, a * a, a * b, b * b])


@pytest.mark.parametrize("slug", ["lhs", "maximin-lhs"])
def test_a_latin_hypercube_has_one_point_in_each_slice(slug):
    slices = np.sort(np.floor(30 * unit_plan(slug, 4, 30)), axis=0)
    assert (slices == np.arange(30)[:, None]).all()


@pytest.mark.parametrize("slug", ["lhs", "maximin-lhs"])
def test_a_latin_hypercube_shares_runs_equally_among_levels(slug):
    inputs = [Real("x", 0, 1), Integer("n", 1, 4), Category("c", ["a", "b", "c"])]
    designs = plan_runs(Problem(inputs, [Minimize("y")]), PLANS.create(slug), 12).designs
    assert sorted(design["n"] for design in designs) == sorted([1, 2, 3, 4] * 3)
    assert sorted(design["c"] for design in designs) == sorted("abc" * 4)


def test_an_extended_hypercube_uses_the_empty_slices():
    first = unit_plan("lhs", 3, 8)
    both = np.vstack([first, unit_plan("maximin-lhs", 3, 8, existing=first)])
    assert (np.sort(np.floor(16 * both), axis=0) == np.arange(16)[:, None]).all()


def test_maximin_comes_close_to_the_best_of_all_hypercubes():
    levels = (np.arange(7) + 0.5) / 7
    best = min(phi(np.column_stack([levels, order])) for order in itertools.permutations(levels))
    assert np.median([phi(unit_plan("maximin-lhs", 2, 7, seed)) for seed in range(9)]) < 1.15 * best


def test_maximin_beats_a_hundred_random_hypercubes_by_far():
    rivals = [pdist(qmc.LatinHypercube(5, rng=seed).random(50)).min() for seed in range(100)]
    assert pdist(unit_plan("maximin-lhs", 5, 50)).min() > 1.4 * max(rivals)


@pytest.mark.parametrize("slug", ["sobol", "halton", "hammersley"])
def test_sequences_are_far_more_even_than_random_points(slug):
    random = np.median([qmc.discrepancy(unit_plan("random", 3, 64, seed)) for seed in range(5)])
    assert qmc.discrepancy(unit_plan(slug, 3, 64)) < random / 3


def test_hammersley_is_equal_steps_and_radical_inverses():
    expected = [[0, 0, 0], [1 / 4, 1 / 2, 1 / 3], [2 / 4, 1 / 4, 2 / 3], [3 / 4, 3 / 4, 1 / 9]]
    np.testing.assert_allclose(unit_plan("hammersley", 3, 4), expected)


def test_six_hammersley_points_with_corners_are_a_set_of_five_and_the_far_end():
    points = unit_plan("hammersley", 1, 6, corners=True)
    np.testing.assert_allclose(np.sort(points[:, 0]), np.linspace(0, 1, 6))


def test_a_factorial_is_the_full_grid_and_says_when_points_are_left_over():
    grid = set(itertools.product([0, 0.5, 1], repeat=3))
    assert set(map(tuple, unit_plan("factorial", 3, 27))) == grid
    planned = plan_runs(box_problem([(0, 1)] * 3), PLANS.create("factorial"), 29)
    assert set(map(tuple, planned.points[:27])) == grid
    assert "2 fill its largest gaps" in planned.notes[0]


def test_each_morris_path_moves_every_input_once():
    for path in unit_plan("morris", 4, 30).reshape(6, 5, 4):
        moved = np.diff(path, axis=0) != 0
        assert (moved.sum(axis=0) == 1).all()
        assert (moved.sum(axis=1) == 1).all()


def test_nine_d_optimal_points_for_a_quadratic_are_the_three_level_grid():
    assert set(map(tuple, unit_plan("d-optimal", 2, 9))) == set(
        itertools.product([0, 0.5, 1], repeat=2)
    )


def test_added_points_condition_a_polynomial_better_than_any_of_many_random_choices():
    rng = np.random.default_rng(0)
    clustered = 0.4 + 0.2 * rng.random((8, 2))

    def condition(added):
        return np.linalg.cond(quadratic_terms(np.vstack([clustered, added])))

    rivals = [condition(rng.random((5, 2))) for _ in range(500)]
    assert condition(unit_plan("well-conditioned", 2, 5, existing=clustered)) < min(rivals)


@pytest.mark.parametrize("seed", range(3))
def test_the_exchange_algorithm_finds_the_subset_that_brute_force_finds(seed):
    rng = np.random.default_rng(seed)
    pool = rng.random((13, 2))
    best = min(itertools.combinations(range(13), 4), key=lambda rows: phi(pool[list(rows)]))
    assert tuple(nested_subset(pool, 4, rng)) == best


def test_the_space_filling_score_matches_its_definition():
    points = np.random.default_rng(0).random((40, 3))
    score = space_filling(points)
    assert (score.phi, score.smallest_distance) == pytest.approx((phi(points), pdist(points).min()))
    assert space_filling(unit_plan("factorial", 2, 16)).evenness == pytest.approx(1)
    assert space_filling(np.zeros((3, 2))).evenness == 0


def test_impossible_plans_are_refused_with_the_remedy():
    with pytest.raises(InputError, match="at least 32 runs"):
        unit_plan("lhs", 5, 10, corners=True)
    with pytest.raises(InputError, match="from 1 to"):
        unit_plan("lhs", 2, 0)
    with pytest.raises(InputError, match="Lower the order"):
        unit_plan("d-optimal", 20, 10, order=4)
    switch = Problem([Integer("n", 0, 1)], [Minimize("y")])
    with pytest.raises(SpaceExhaustedError):
        plan_runs(switch, PLANS.create("lhs"), 1, existing=[{"n": 0}, {"n": 1}])
