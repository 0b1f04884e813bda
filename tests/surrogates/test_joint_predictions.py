"""Gradients, joint covariance and draws, against closed forms and Monte Carlo."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import surrogate_core as sc
from surrogate_core.numerics.bases.kernels import FAMILIES
from surrogate_core.numerics.tails import Tails
from surrogate_core.surrogates.kriging.sparse import SparsePredictor
from surrogate_core.surrogates.kriging.trends import constant_trend
from surrogate_core.surrogates.transforms import Transform

RNG = np.random.default_rng(0)
X, POINTS = RNG.random((14, 2)), RNG.random((5, 2))
Y = 3 + np.sin(5 * X[:, 0]) * X[:, 1]
SQUARE = [(0, 1)] * 2


def test_the_textbook_model_has_the_textbook_gradient_and_covariance():
    theta = np.array([9.0, 4.0])
    model = sc.Kriging(kernel="gaussian", theta=theta, noise=0.0).fit(X, Y, SQUARE)

    def psi(A, B):
        return np.exp(-((A[:, None] - B) ** 2) @ theta)

    inverse, cross, ones = np.linalg.inv(psi(X, X)), psi(POINTS, X), np.ones(len(X))
    residual = Y - ones @ inverse @ Y / (ones @ inverse @ ones)
    gap = 1 - cross @ inverse @ ones
    shares = psi(POINTS, POINTS) - cross @ inverse @ cross.T
    shares += np.outer(gap, gap) / (ones @ inverse @ ones)
    variance = residual @ inverse @ residual / len(X)
    assert model.covariance(POINTS) == pytest.approx(variance * shares, rel=1e-6, abs=1e-12)
    slopes = -2 * theta * (POINTS[:, None] - X) * cross[:, :, None]
    expected = np.einsum("mnk,n->mk", slopes, inverse @ residual)
    assert model.gradient(POINTS) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("settings", [*({"kernel": name} for name in FAMILIES), {"warp": True}])
def test_each_kernel_has_the_gradient_of_its_predictions(settings):
    model = sc.Kriging(theta=[3.0], **settings).fit(X, Y, SQUARE)
    points = np.vstack([POINTS, [[1.2, -0.1]]])
    rises = [
        model.predict(points + step).mean - model.predict(points - step).mean
        for step in 1e-5 * np.eye(2)
    ]
    assert model.gradient(points) == pytest.approx(np.transpose(rises) / 2e-5, abs=1e-4)


def test_the_sparse_approximation_of_few_runs_has_the_exact_gradient_and_covariance():
    exact = sc.Kriging(kernel="matern52", theta=[3.0], noise=1e-4).fit(X, Y, SQUARE).predictor
    sparse = SparsePredictor.solve(exact.sample, exact.covariance, constant_trend)
    assert sparse.gradient(POINTS) == pytest.approx(exact.gradient(POINTS), abs=1e-5)
    expected = exact.error_covariance(POINTS)
    assert sparse.error_covariance(POINTS) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("settings", [{"calibrate": False}, {"transform": "none"}])
def test_draws_have_the_stated_mean_covariance_and_intervals(settings):
    model, points = sc.Kriging(**settings).fit(X, Y, SQUARE), np.vstack([POINTS, POINTS + 0.03])
    draws, prediction = model.draw(points, 100_000), model.predict(points)
    assert abs(draws.mean(axis=0) - prediction.mean).max() < 0.02 * prediction.std.max()
    scale = np.outer(prediction.std, prediction.std)
    assert np.cov(draws.T) / scale == pytest.approx(model.covariance(points) / scale, abs=0.12)
    for level in (0.5, 0.95):
        low, high = prediction.interval(level)
        assert ((low < draws) & (draws < high)).mean(axis=0) == pytest.approx(level, abs=0.01)


def test_draws_repeat_with_their_seed_and_pass_through_exact_runs():
    model = sc.Kriging(noise=0.0).fit(X, Y)
    assert np.array_equal(model.draw(POINTS, 3, seed=4), model.draw(POINTS, 3, seed=4))
    assert not np.array_equal(model.draw(POINTS, 3, seed=4), model.draw(POINTS, 3, seed=5))
    assert model.draw(X, 3) == pytest.approx(np.tile(Y, (3, 1)), abs=1e-3)


def test_two_new_runs_of_one_design_differ_only_by_their_noise():
    model = sc.Kriging(noise=0.1).fit(X, Y)
    twice = POINTS[[0, 0]]
    assert np.ptp(model.draw(twice, 50, noise=False), axis=1).max() < 1e-6
    assert np.ptp(model.draw(twice, 50), axis=1).mean() > 0.01


@pytest.mark.parametrize("degrees", [np.inf, 4.0])
def test_a_stated_chance_is_the_share_of_draws_within_a_physical_range(degrees):
    transform = Transform("log", low=0.5, high=3.0)
    prediction = sc.Prediction(np.array([0.2]), np.array([0.8]), transform, Tails(degrees))
    errors = stats.t(min(degrees, 1e9)).rvs(200_000, random_state=0)
    errors *= 1.96 / np.quantile(abs(errors), 0.95)
    values = np.exp(0.2 + 0.8 * errors).clip(0.5, 3)
    for low, high in [(-np.inf, 1), (1, 2), (0.5, 0.7), (2, 3), (-1, 0.4), (3.1, np.inf), (0, 9)]:
        share = np.mean((low <= values) & (values <= high))
        assert prediction.chance_between(low, high) == pytest.approx(share, abs=0.005)
    unbounded = replace(prediction, transform=Transform())
    assert unbounded.interval()[1] == pytest.approx(0.2 + 1.96 * unbounded.std, abs=1e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: model.draw(POINTS, 0), "number of draws"),
        (lambda model: model.draw(POINTS, seed="x"), "seed"),
        (lambda model: model.covariance(np.zeros((5001, 2))), "at most 5,000"),
    ],
)
def test_bad_requests_are_refused(call, message):
    with pytest.raises(sc.InputError, match=message):
        call(sc.Kriging().fit(X, Y))
