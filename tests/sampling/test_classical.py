"""The defining property of each plan for physical experiments."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.problem.definition import box_problem
from surrogate_core.sampling import PLANS, plan_runs

BLEND = sc.Problem(
    [sc.Real(name, 0, 100) for name in "abc"], outputs=["y"], limits=["a+b+c == 100"]
)


def coded(slug, factors, count=None, settings=None, **arrangement):
    problem = box_problem([(-1, 1)] * factors)
    problem = replace(problem, inputs=[*problem.inputs, sc.Block("day")])
    planned = plan_runs(problem, sc.plan(slug, **settings or {}), count, **arrangement)
    return 2 * planned.points - 1, planned


def second_order(X):
    first, second = np.triu_indices(X.shape[1])
    return X[:, first] * X[:, second]


def quadratic(X):
    return np.column_stack([np.ones(len(X)), X, second_order(X)])


def word_counts(X, longest):
    def is_word(group):
        return abs(X[:, group].prod(axis=1).sum()) == len(X)

    groups = (itertools.combinations(range(X.shape[1]), size) for size in range(3, longest + 1))
    return [sum(map(is_word, same_size)) for same_size in groups]


# The least aberration, from the catalogue of Chen, Sun and Wu (1993).
@pytest.mark.parametrize(
    ("runs", "factors", "words"),
    [
        (8, 4, [0, 1]), (8, 7, [7, 7]), (16, 5, [0, 0, 1]), (16, 7, [0, 7, 0]), (16, 9, [4, 14, 8]),
        (32, 7, [0, 1, 2]), (32, 9, [0, 6, 8]), (32, 11, [0, 25, 0]), (64, 8, [0, 0, 2]),
    ],
)  # fmt: skip
def test_a_fraction_has_the_least_aberration(runs, factors, words):
    X, _ = coded("fractional-factorial", factors, runs)
    assert np.array_equal(X.T @ X, runs * np.eye(factors))
    assert word_counts(X, len(words) + 2) == words


def test_a_fraction_names_its_aliases_and_by_default_keeps_main_effects_clear():
    X, planned = coded("fractional-factorial", 4)
    assert len(X) == 8
    assert planned.notes == [
        "Resolution IV. These effects are aliased: x1*x2 = x3*x4; x1*x3 = x2*x4; x1*x4 = x2*x3."
    ]
    assert "Resolution III" in coded("fractional-factorial", 6, 8)[1].notes[0]
    assert "Resolution V." in coded("fractional-factorial", 5)[1].notes[0]


@pytest.mark.parametrize("runs", range(4, 68, 4))
def test_plackett_burman_is_balanced_and_orthogonal_at_every_size(runs):
    X, _ = coded("plackett-burman", runs - 1)
    full = np.column_stack([np.ones(runs), X])
    assert np.array_equal(full.T @ full, runs * np.eye(runs))


@pytest.mark.parametrize("factors", [4, 6, 7, 8, 10, 12, 14, 16])
def test_definitive_screening_keeps_main_effects_clear_of_all_second_order_terms(factors):
    X, _ = coded("definitive-screening", factors)
    assert len(X) == 2 * max(factors + factors % 2, 6) + 1
    assert np.array_equal(X.T @ X, (len(X) - 3) * np.eye(factors))
    assert not (X.T @ second_order(X)).any()
    assert np.linalg.matrix_rank(np.column_stack([np.ones(len(X)), X, X**2])) == 2 * factors + 1


@pytest.mark.parametrize(("factors", "runs"), [(3, 12), (4, 24), (5, 40), (6, 48), (7, 56)])
def test_box_behnken_fits_a_quadratic_from_points_on_a_sphere(factors, runs):
    X, _ = coded("box-behnken", factors)
    radii = Counter((X**2).sum(axis=1))
    assert radii == {0: 3, 2 if factors < 6 else 3: runs}
    assert np.linalg.matrix_rank(quadratic(X)) == quadratic(X).shape[1]


@pytest.mark.parametrize(("factors", "corners"), [(2, 4), (3, 8), (5, 16), (6, 32), (8, 64)])
def test_a_rotatable_central_composite_has_one_error_at_one_distance(factors, corners):
    X, _ = coded("central-composite", factors, settings={"rotatable": True})
    assert len(X) == corners + 2 * factors + 4
    assert abs(X).max() == 1
    probes = np.random.default_rng(0).normal(size=(9, factors))
    terms = quadratic(0.7 * probes / np.linalg.norm(probes, axis=1, keepdims=True))
    variances = np.sum(terms @ np.linalg.inv(quadratic(X).T @ quadratic(X)) * terms, axis=1)
    assert np.ptp(variances) < 1e-9


def test_i_optimal_has_less_average_error_than_d_optimal():
    terms = quadratic(np.random.default_rng(0).uniform(-1, 1, (20_000, 3)))

    def average_variance(slug):
        F = quadratic(coded(slug, 3, 16)[0])
        return np.sum(terms @ np.linalg.inv(F.T @ F) * terms, axis=1).mean()

    assert average_variance("i-optimal") < 0.9 * average_variance("d-optimal")


def test_simplex_plans_are_their_definitions_and_respect_lower_bounds():
    def blends(problem, slug, **settings):
        designs = plan_runs(problem, sc.plan(slug, **settings)).designs
        return sorted(tuple(round(value, 6) for value in design.values()) for design in designs)

    quarters = [row for row in itertools.product(range(0, 101, 25), repeat=3) if sum(row) == 100]
    assert blends(BLEND, "simplex-lattice", degree=4) == quarters
    assert Counter(map(max, blends(BLEND, "simplex-centroid"))) == {100: 3, 50: 3, 33.333333: 1}
    rich = replace(BLEND, inputs=[sc.Real("a", 40, 100), *BLEND.inputs[1:]])
    assert blends(rich, "simplex-lattice", degree=1) == [(40, 0, 60), (40, 60, 0), (100, 0, 0)]


@pytest.mark.parametrize(
    ("slug", "factors", "count", "blocks"),
    [
        ("fractional-factorial", 4, 16, 2),
        ("factorial", 3, 8, 2),
        ("factorial", 5, 32, 4),
        ("box-behnken", 4, None, 3),
    ],
)
def test_blocks_are_clear_of_the_effects_where_that_is_possible(slug, factors, count, blocks):
    X, planned = coded(slug, factors, count, blocks=blocks)
    days = np.array([design["day"] for design in planned.designs])
    assert days.tolist() == np.repeat(range(1, blocks + 1), len(X) // blocks).tolist()
    for day in set(days):
        assert quadratic(X[days == day]).mean(axis=0) == pytest.approx(quadratic(X).mean(axis=0))
    assert "clear of the main effects, the interactions" in planned.notes[-1]


def test_replicates_and_centre_points_come_in_a_seeded_random_order():
    options = {"replicates": 2, "centre_points": 3}
    ordered = coded("fractional-factorial", 3, shuffle=False, **options)[0]
    first, again, other = (
        coded("fractional-factorial", 3, seed=n, **options)[0] for n in (1, 1, 2)
    )
    assert sorted(Counter(map(tuple, first)).values()) == [2] * 8 + [3]
    assert Counter(map(tuple, first)) == Counter(map(tuple, ordered))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert ordered[:4, 0].tolist() == [-1, 1, -1, 1]


@pytest.mark.parametrize("slug", [plan.slug for plan in PLANS if plan.has_own_size])
def test_a_study_starts_with_the_whole_pattern(slug):
    inputs = [sc.Real("a", 0, 1), sc.Real("b", 1, 100, True), sc.Integer("c", 0, 4)]
    problem = sc.Problem([*inputs, sc.Category("d", ["x", "y"])], [sc.Minimize("y")])
    problem = replace(BLEND, objectives=problem.objectives) if "simplex" in slug else problem
    planned = plan_runs(problem, sc.plan(slug), centre_points=0).designs
    study = sc.Study(problem, strategy=sc.Strategy(plan=slug))
    asked = [run.inputs for _ in range(len(planned) // 2 + 1) for run in study.ask(2)]
    assert all(design in asked for design in planned)


@pytest.mark.parametrize(
    ("problem", "slug", "options", "cause"),
    [
        (BLEND, "box-behnken", {}, "i-optimal"),
        (box_problem([(0, 1)] * 2), "box-behnken", {}, "at least 3 numeric"),
        (box_problem([(0, 1)] * 2), "simplex-lattice", {}, "for a mixture"),
        (box_problem([(0, 1)] * 3), "central-composite", {"blocks": 2}, "sc.Block"),
        (box_problem([(0, 1)] * 2), "plackett-burman", {"blocks": 5}, "cannot be put in 5"),
        (box_problem([(0, 1)] * 2), "lhs", {"replicate": 2}, "Did you mean 'replicates'"),
        (
            sc.Problem([sc.Category("c", ["p", "q", "r"])], outputs=["y"]),
            "plackett-burman",
            {},
            "two choices",
        ),
    ],
)
def test_an_unsuitable_plan_is_refused_with_a_remedy(problem, slug, options, cause):
    with pytest.raises(sc.InputError, match=cause):
        plan_runs(problem, sc.plan(slug), **options)
