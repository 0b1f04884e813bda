from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from surrogate_core.numerics.bases.derivatives import derivative_covariance
from surrogate_core.numerics.bases.kernels import FAMILIES, Kernel
from surrogate_core.numerics.likelihood.values import Covariance
from surrogate_core.surrogates.kriging.derivatives import observations_of
from surrogate_core.surrogates.kriging.predictor import likelihood_of
from surrogate_core.surrogates.sample import Sample

THETA = np.array([2.0, 0.7, 5.0])
WARP = np.array([[0.6, 1.0, 2.0], [1.5, 0.8, 1.0]])
KERNELS = {
    "gaussian": Kernel("gaussian", THETA),
    "cauchy": Kernel("cauchy", THETA),
    "matern52": Kernel("matern52", THETA),
    "matern32": Kernel("matern32", THETA),
    "power": Kernel("power-exponential", THETA, np.array([1.2, 1.9, 0.8])),
    "warped": Kernel("matern52", THETA, warp=WARP),
}


def runs_with_repeats():
    rng = np.random.default_rng(0)
    X = rng.uniform(-0.1, 1.1, (14, 3))[np.arange(19) % 14]
    return Sample.of(X, np.sin(3 * X).sum(axis=1) + 0.1 * rng.normal(size=19))


def assert_gradient_matches_differences(likelihood, covariance):
    parameters = covariance.parameters()
    expected = []
    for name, x in parameters.items():
        for step in 1e-5 * np.eye(len(x)):
            up, down = (covariance.with_parameters({name: x + s}) for s in (step, -step))
            expected.append((likelihood.assess(up)[0] - likelihood.assess(down)[0]) / 2e-5)
    gradient, information = likelihood.assess(covariance)[1](list(parameters))
    assert gradient == pytest.approx(expected, rel=1e-5, abs=1e-6)
    assert np.linalg.eigvalsh(information).min() > -1e-9


@pytest.mark.parametrize("kernel", KERNELS.values(), ids=KERNELS)
def test_the_gradient_matches_finite_differences(kernel):
    likelihood = likelihood_of(runs_with_repeats().merged())
    assert_gradient_matches_differences(likelihood, Covariance(kernel, 0.01, 0.03))


def test_the_gradient_holds_with_a_trend_and_a_known_covariance():
    plain = likelihood_of(runs_with_repeats().merged())
    trend, known = np.hstack([plain.trend, plain.X]), 0.2 * KERNELS["matern32"](plain.X, plain.X)
    likelihood = replace(plain, trend=trend, known=known)
    assert_gradient_matches_differences(likelihood, Covariance(KERNELS["gaussian"], 0.01, 0.03))


def test_the_gradient_holds_with_some_first_and_second_derivatives():
    rng = np.random.default_rng(1)
    gradients, hessians = rng.normal(size=(19, 3)), rng.normal(size=(19, 3, 3))
    gradients[rng.random((19, 3)) < 0.4] = hessians[4:] = np.nan
    sample = replace(runs_with_repeats(), gradients=gradients, hessians=hessians).merged()
    covariance = Covariance(KERNELS["gaussian"], 0.01, 0.03, derivative_noise=0.002)
    assert_gradient_matches_differences(observations_of(sample), covariance)


def test_merged_repeats_have_the_normal_density_of_all_the_runs():
    runs, covariance = runs_with_repeats(), Covariance(KERNELS["matern52"], 0.01, 0.03)
    likelihood = likelihood_of(runs.merged())
    solution = likelihood.solve(covariance)
    same_design = (runs.X[:, None] == runs.X).all(axis=2)
    matrix = covariance.kernel(runs.X, runs.X) + 0.01 * same_design + 0.03 * np.eye(19)
    variance = likelihood.process_variance(covariance, solution.residual_squares)
    density = multivariate_normal(np.full(19, solution.coefficients[0]), variance * matrix)
    expected = density.logpdf(runs.y) + 19 / 2 * np.log(2 * np.pi * np.e)
    assert likelihood.value(covariance, solution) == pytest.approx(expected)


def test_the_information_averages_to_the_variance_of_the_gradient():
    rng, X = np.random.default_rng(0), np.random.default_rng(1).random((60, 3))
    covariance = Covariance(Kernel("matern52", 3 * THETA), 0.01)
    draws = rng.multivariate_normal(np.zeros(60), covariance.kernel(X, X) + 0.01 * np.eye(60), 300)
    scores = [likelihood_of(Sample.of(X, y)).assess(covariance)[1](["theta"]) for y in draws]
    gradients, informations = map(np.array, zip(*scores, strict=True))
    assert informations.mean(axis=0).diagonal() == pytest.approx(gradients.var(axis=0), rel=0.25)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_upper_triangle_built_in_panels_is_the_kernel_matrix(family):
    X = np.random.default_rng(0).random((300, 3))
    kernel = KERNELS.get(family, KERNELS["power"])
    assert np.allclose(np.triu(kernel.upper(X)[0]), np.triu(kernel(X, X)), rtol=0, atol=1e-12)


def test_a_warp_keeps_the_order_of_points_inside_and_outside_the_cube():
    X = np.linspace(-1, 2, 200)[:, None] * np.ones(3)
    assert (np.diff(KERNELS["warped"].warped(X), axis=0) > 0).all()


@pytest.mark.parametrize("first", [(0, 0, 0), (1, 0, 0), (0, 1, 1)])
@pytest.mark.parametrize("second", [(0, 0, 0), (1, 0, 0), (0, 0, 2), (1, 1, 0)])
def test_derivative_covariances_are_derivatives_of_the_covariance(first, second):
    A, B = np.random.default_rng(0).random((2, 1, 3))
    for unit in np.eye(3, dtype=int)[:, None]:
        orders, others = np.array([first]), np.array([second])
        up, down = (
            derivative_covariance(THETA, A + step * unit, orders, B, others)
            for step in (1e-6, -1e-6)
        )
        raised = derivative_covariance(THETA, A, orders + unit, B, others)
        assert raised == pytest.approx((up - down) / 2e-6, rel=1e-6, abs=1e-7)
        assert raised == pytest.approx(derivative_covariance(THETA, B, others, A, orders + unit))
