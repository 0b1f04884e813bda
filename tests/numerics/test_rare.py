"""Rare events on plain arrays, against closed forms."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

from surrogate_core.numerics.rare.design_points import design_points, nearest_failure
from surrogate_core.numerics.rare.importance import tail_sample

EVENTS = {
    "even odds": (lambda u: u[:, 0], 2, 0.5),
    "nearly sure": (lambda u: u[:, 0] - 3, 2, ndtr(3)),
    "one input": (lambda u: 4 - u[:, 0], 1, ndtr(-4)),
    "a billionth": (lambda u: 6 - u.sum(axis=1) / np.sqrt(10), 10, ndtr(-6)),
    "six regions": (lambda u: 4.5 - abs(u).max(axis=1), 3, 1 - (1 - 2 * ndtr(-4.5)) ** 3),
    "a corner": (lambda u: 2.5 - u.min(axis=1), 2, ndtr(-2.5) ** 2),
    "all around": (lambda u: 25 - (u**2).sum(axis=1), 4, stats.chi2(4).sf(25)),
    "no slope": (lambda u: np.where(u[:, 1] > 4, -1.0, 1.0), 3, ndtr(-4)),
    "a slope that misleads": (
        lambda u: np.minimum(6 - u[:, 0], 50 * (3.5 + u[:, 1])),
        2,
        ndtr(-6) + ndtr(-3.5),
    ),
}


@pytest.mark.parametrize("name", EVENTS)
def test_the_chance_is_that_of_the_closed_form(name):
    margin, size, exact = EVENTS[name]
    sample = tail_sample([margin], size, 16384, np.random.default_rng(0))
    chance, error = sample.chance(margin(sample.u) < 0)
    assert abs(chance - exact) < 3 * error < 0.15 * min(exact, 1 - exact)


def test_one_sample_serves_margins_of_very_different_chances():
    margins = [lambda u: 1 - u[:, 0], lambda u: 5.5 - u[:, 1]]
    sample = tail_sample(margins, 2, 16384, np.random.default_rng(1))
    found = [sample.chance(margin(sample.u) < 0)[0] for margin in margins]
    assert found == pytest.approx(ndtr([-1, -5.5]), rel=0.06)


def test_a_margin_that_never_fails_has_no_chance_and_no_design_point():
    sample = tail_sample([lambda u: np.ones(len(u))], 2, 256, np.random.default_rng(0))
    assert sample.chance(np.zeros(256, dtype=bool)) == (0, 0)
    assert not len(sample.design_points[0])


def test_both_design_points_of_a_hyperbola_are_found_once():
    starts = np.random.default_rng(0).normal(0, 2, (12, 2))
    found = design_points(lambda u: 4 - u[:, 0] * u[:, 1], starts)
    assert np.sort(found, axis=0) == pytest.approx(np.array([[-2, -2], [2, 2]]), abs=0.02)


def test_the_nearest_failure_of_a_corner_is_its_tip():
    found = nearest_failure(EVENTS["a corner"][0], np.array([2.7, 3.0]), np.random.default_rng(0))
    assert found == pytest.approx([2.5, 2.5], abs=0.02)
