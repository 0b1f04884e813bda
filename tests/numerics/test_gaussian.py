import numpy as np
import pytest
from scipy import integrate, stats

from surrogate_core.numerics.gaussian import folded_moments, log_between, log_improvement
from surrogate_core.numerics.optimisers.lbfgs import climb


@pytest.mark.parametrize(("u", "expected"), [(-10, -55.5531220361), (-40, -808.298568357)])
def test_log_improvement_matches_the_reference_far_into_the_tail(u, expected):
    assert log_improvement(np.array(float(u))) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("u", [-3, -1.0001, -0.9999, 0, 4])
def test_log_improvement_matches_quadrature(u):
    expected = integrate.quad(lambda z: (u - z) * stats.norm.pdf(z), -12, u)[0]
    assert np.exp(log_improvement(np.array(float(u)))) == pytest.approx(expected, rel=1e-8)


def test_log_improvement_rises_everywhere():
    assert (np.diff(log_improvement(-np.geomspace(1e9, 1e-3, 500))) > 0).all()


def test_a_band_far_in_either_tail_keeps_its_probability():
    expected = stats.norm.logsf(30) + np.log1p(
        -np.exp(stats.norm.logsf(30.1) - stats.norm.logsf(30))
    )
    assert log_between(np.array([30, -30.1]), np.array([30.1, -30])) == pytest.approx(expected)


def test_folded_moments_match_scipy():
    mean, std = folded_moments(np.array(-0.7), np.array(2.0))
    folded = stats.foldnorm(0.35, scale=2)
    assert (mean, std) == pytest.approx((folded.mean(), folded.std()))


def test_climbing_finds_each_start_its_own_peak_and_holds_fixed_columns():
    def ripples(points):
        return np.sin(4 * np.pi * points[:, 0]) + points[:, 1] + points[:, 2]

    starts, box = np.array([[0.1, 0.5, 0.3], [0.7, 0.2, 0.4]]), (np.zeros(3), np.ones(3))
    peaks = climb(ripples, starts, np.array([True, True, False]), box, np.full(2, 0.05))
    np.testing.assert_allclose(peaks, [[0.125, 1, 0.3], [0.625, 1, 0.4]], atol=1e-3)
