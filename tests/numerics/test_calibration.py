import numpy as np
import pytest
from scipy import stats
from scipy.optimize import approx_fprime, least_squares

from surrogate_core.numerics.calibration.descent import descend
from surrogate_core.numerics.calibration.draws import plausible_points
from surrogate_core.numerics.calibration.estimate import Estimate
from surrogate_core.numerics.calibration.interpolation import _Likelihood, tuned_interpolation
from surrogate_core.numerics.calibration.observations import Domain, Observations
from surrogate_core.numerics.calibration.residuals import fit_residuals
from surrogate_core.numerics.calibration.warps import Logarithm, Ratio, Warp

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
T = np.linspace(0, 1, 12)
POINTS = np.random.default_rng(0).random((14, 2))
SIMULATIONS = {
    Warp: lambda p: np.sin(p[:, :1] + 3 * T) + p[:, 1:] ** 2 * T,
    Logarithm: lambda p: np.exp(25 * p[:, :1] * T - 9 * p[:, 1:]),
    Ratio: lambda p: (1 + p[:, :1] * T) / (p[:, 1:] - 0.13 - T / 9),
}


def estimate_of(simulate, measured, noise=None):
    count, free = len(measured), np.ones(2, dtype=bool)
    scales, known = np.full(count, noise or 1.0), np.array([noise is not None])
    observations = Observations(measured, scales, np.zeros(count, int), known)
    return Estimate(POINTS, simulate(POINTS), observations, Domain(free, free))


def line(points):
    return points[:, :1] + points[:, 1:] * T


def test_the_likelihood_has_the_gradient_of_its_value():
    likelihood = _Likelihood(POINTS[1:] - POINTS[0], np.diff(SIMULATIONS[Warp](POINTS), axis=0))
    logs = np.array([-3, -4, -6, 0.5, -1, 0.4, -0.7])
    differences = approx_fprime(logs, lambda at: likelihood(at)[0], 1e-6)
    assert likelihood(logs)[1] == pytest.approx(differences, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("kind", SIMULATIONS, ids=lambda kind: kind.__name__)
def test_each_scale_is_chosen_where_it_suits_and_has_the_slopes_of_its_values(kind):
    simulate, truth = SIMULATIONS[kind], np.array([[0.45, 0.6]])
    model = fit_residuals(POINTS, simulate(POINTS), simulate(truth)[0], np.zeros(len(T), int))
    residuals = model.residuals(truth)
    differences = [
        (model.residuals(truth + h) - model.residuals(truth - h))[0] / 2e-4
        for h in 1e-4 * np.eye(2)
    ]
    assert type(model.warp) is kind
    assert abs(residuals).max() < 1e-3 * abs(simulate(truth)).max()
    assert model.slopes(truth, residuals)[0] == pytest.approx(
        np.array(differences), rel=1e-3, abs=1e-4
    )


def test_the_errors_in_value_and_slope_are_limits_of_the_covariance():
    changes = SIMULATIONS[Warp](3 * POINTS[:7])
    found = tuned_interpolation(POINTS[0], POINTS[1:7] - POINTS[0], changes[1:] - changes[0])
    around = np.array([0.3, 0.8]) + np.vstack([np.zeros(2), 1e-4 * np.eye(2)])
    differences = np.array([[1, 0, 0], [-1e4, 1e4, 0], [-1e4, 0, 1e4]])
    expected = differences @ found.covariance(around, around) @ differences.T
    assert found.local_covariance(around[0]) == pytest.approx(expected, rel=0.02, abs=1e-5)


def test_results_too_small_to_square_are_tuned_like_any_others():
    changes = np.diff(SIMULATIONS[Warp](POINTS), axis=0)
    offsets, changes = POINTS[1:] - POINTS[0], changes / abs(changes).max()
    usual, tiny = (
        tuned_interpolation(POINTS[0], offsets, changes * size) for size in (1, 2.0**-700)
    )
    assert tiny.root == pytest.approx(usual.root)


def test_the_compact_model_has_the_same_sums_of_squares():
    long = np.linspace(0, 1, 2000)
    simulated, groups = np.sin(POINTS[:, :1] + 5 * POINTS[:, 1:] * long), (long > 0.3).astype(int)
    full = fit_residuals(POINTS, simulated, np.cos(long), groups)
    short, where = full.compact(), np.array([[0.2, 0.9]])
    sums = [np.bincount(m.groups, m.residuals(where)[0] ** 2) for m in (full, short)]
    assert len(short.groups) <= 2 * len(POINTS) and sums[1] == pytest.approx(sums[0], rel=1e-6)


@pytest.mark.parametrize("target", [0.7, 1.4])
def test_descent_follows_a_thin_bent_valley_to_where_scipy_ends(target):
    def residuals(p):
        return np.column_stack([1e5 * (p[:, 1] - 0.6 * p[:, 0] ** 2), p[:, 0] - target])

    def function(p, rows, with_slopes):
        return residuals(p), np.array([[[-1.2e5 * x, 1], [1e5, 0]] for x in p[:, 0]])

    expected = least_squares(
        lambda p: residuals(p[None])[0], [0.69, 0.2857], bounds=(0, 1), max_nfev=9000
    ).x
    found = descend(function, np.array([[0.05, 0.9], [0.99, 0.0]]), np.ones(2, bool), 30, 1e-6)[0]
    assert found == pytest.approx(np.tile(expected, (2, 1)), abs=1e-3)


@pytest.mark.parametrize("noise", [0.02, None])
def test_draws_for_a_linear_simulation_follow_the_distribution_of_least_squares(noise):
    measured = 0.4 + 0.5 * T + np.random.default_rng(1).normal(0, 0.02, len(T))
    terms = np.column_stack([np.ones(len(T)), T])
    best, (squares,), *_ = np.linalg.lstsq(terms, measured)
    level, law = (noise, stats.norm) if noise else ((squares / 10) ** 0.5, stats.t(10))
    errors = level * np.sqrt(np.linalg.inv(terms.T @ terms).diagonal())
    found = estimate_of(line, measured, noise)
    draws = plausible_points(found, 2000, np.random.default_rng(0))
    assert found.best == pytest.approx(best, abs=1e-4)
    assert found.local.deviations == pytest.approx(errors, rel=0.01)
    for column in ((draws - best) / errors).T:
        assert stats.kstest(column, law.cdf).statistic < 0.03


@pytest.mark.parametrize("slope", [0.99, 1.03])
def test_draws_beside_a_bound_follow_the_normal_that_it_cuts_off(slope):
    terms = np.column_stack([np.ones(len(T)), T])
    error = 0.02 * np.linalg.inv(terms.T @ terms)[1, 1] ** 0.5
    draws = plausible_points(
        estimate_of(line, 0.4 + slope * T, 0.02), 2000, np.random.default_rng(0)
    )
    law = stats.truncnorm(-np.inf, (1 - slope) / error, slope, error)
    assert stats.kstest(draws[:, 1], law.cdf).statistic < 0.04
