import itertools

import numpy as np
import pytest

from surrogate_core.tables.roles.relations import find_relations
from tests.tables.making import minimising


def limits(*columns):
    return [
        relation.limit
        for relation in find_relations(dict(zip("abcdefghijkl", columns, strict=False)))
    ]


@pytest.mark.parametrize("decimals", [0, 1, 3, 12])
@pytest.mark.parametrize("count", [8, 30, 3000])
def test_a_mixture_is_found_however_it_is_rounded(decimals, count):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        a, b, c = (100 * rng.dirichlet([2, 2, 2], count)).round(decimals).T
        assert limits(a, rng.uniform(20, 80, count).round(1), b, c) == ["a + c + d == 100"], seed


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_weights_are_found_at_any_scale(scale):
    a, b, c = np.random.default_rng(0).uniform(1, 2, (3, 20)) * scale
    assert limits(a + 2 * b, a, b, c, c) == ["a == b + 2*c", "e == d"]


def test_a_relation_may_have_a_constant():
    celsius = np.array([10.0, 25, 40, 60, 85, 100])
    assert limits(celsius, 1.8 * celsius + 32) == ["b == 1.8*a + 32"]


def test_a_mixture_is_found_with_fewer_runs_than_parts():
    assert limits(*np.random.default_rng(0).dirichlet([1] * 5, 4).T) == ["a + b + c + d + e == 1"]


@pytest.mark.parametrize(
    ("count", "width"), [(2, 2), (3, 8), (5, 4), (6, 12), (8, 5), (12, 12), (50, 12)]
)
@pytest.mark.parametrize("decimals", [1, 2, 12])
def test_random_designs_have_no_relation(count, width, decimals):
    for seed in range(30):
        assert limits(*np.random.default_rng(seed).random((width, count)).round(decimals)) == [], (
            seed
        )


def test_factorials_and_mere_correlation_are_no_relation():
    assert limits(*np.array(list(itertools.product([-1.0, 1.0], repeat=4))).T) == []
    a, noise = np.random.default_rng(0).random((2, 50))
    assert limits(a, a + 0.01 * noise, a**2) == []


def test_a_relation_becomes_a_limit_unless_lifted():
    a, b, c = np.random.default_rng(0).dirichlet([1, 1, 1], 15).T
    columns = {"water %": a, "oil": b, "salt": c, "y": a * b}
    kept = minimising("y", columns)
    assert kept.problem.limits == ("`water %` + oil + salt == 1",)
    assert any("`water %` + oil + salt == 1" in note for note in kept.notes)
    assert minimising("y", columns, keep_relations=False).problem.limits == ()
    assert minimising("y", columns, limits=["water % + oil + salt == 0.9"]).relations == []
