"""Finding gradient columns whose sign or scale disagrees with the output's values.

A model of the values alone suggests a factor sⱼ that would put each column right. The factors are
then tuned with θ on all the observations, by maximising ln L + Σ nⱼ ln|sⱼ|. A column is a suspect
only if the likelihood is far higher with its factor than without.
"""

from dataclasses import replace

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.derivative_likelihood import DerivativeLikelihood
from surrogate_core.numerics.derivatives import derivative_covariance
from surrogate_core.numerics.likelihood import Covariance, Likelihood
from surrogate_core.surrogates.tuning import Tuner

_MOST_VALUES, _MOST_OBSERVATIONS = 200, 250
_TOLERATED = (0.6, 1.6)
_EVIDENCE = 6.0


def suspect_columns(observations: DerivativeLikelihood, tuner: Tuner) -> dict[int, float]:
    """For each suspect input, what its gradients are divided by the true ones."""
    degrees = observations.orders.sum(axis=1)
    values = observations.subset(np.flatnonzero(degrees == 0)[:_MOST_VALUES])
    if len(values.y) < 4 or not np.ptp(values.y):
        return {}
    tuner = replace(tuner, theta=None, noise=None, prior=True)
    given = observations.subset(np.flatnonzero(degrees < 2)).thinned(_MOST_OBSERVATIONS)
    factors = _factors_from_values(values, given, tuner)
    if _tolerated(factors).all():
        return {}
    for _ in range(2):
        covariance = tuner.tune(_rescaled(given, factors), {})
        factors, gains = _refined(given, factors, covariance)
    factors[_tolerated(factors) | (gains < _EVIDENCE)] = 1.0
    if (factors == 1).all():
        return {}
    gain = _evidence(given, factors, tuner) - _evidence(given, np.ones_like(factors), tuner)
    suspects = np.flatnonzero(factors != 1)
    return {int(j): float(1 / factors[j]) for j in suspects if gain > _EVIDENCE + len(suspects)}


def _factors_from_values(
    values: DerivativeLikelihood, given: DerivativeLikelihood, tuner: Tuner
) -> Array:
    plain = Likelihood(values.X, values.y, values.trend, values.counts, values.scatter)
    covariance = tuner.tune(plain, {})
    theta, weights = covariance.kernel.theta, plain.solve(covariance).weights
    slopes = derivative_covariance(theta, given.X, given.orders, values.X, values.orders) @ weights
    agreement, squares = (slopes * given.y) @ given.orders, given.y**2 @ given.orders
    # Where the two are hardly correlated, the values say nothing about that column.
    telling = agreement**2 > 0.2 * squares * (slopes**2 @ given.orders)
    return np.divide(agreement, squares, out=np.ones_like(squares), where=telling)


def _refined(
    given: DerivativeLikelihood, factors: Array, covariance: Covariance
) -> tuple[Array, Array]:
    """The best factors for this covariance, one at a time, and what each gains over 1 in ln L."""
    scaled = _rescaled(given, factors)
    solution = scaled.solve(covariance)
    spread = np.sqrt(scaled.process_variance(covariance, solution.residual_squares))
    columns = solution.detrended(given.orders * given.y[:, None]) / spread
    residual, factors, gains = solution.residual / spread, factors.copy(), np.zeros(len(factors))
    for j in np.tile(np.flatnonzero(columns.any(axis=0)), 20):
        column, count = columns[:, j], given.orders[:, j].sum()
        residual = residual - factors[j] * column
        a, b = column @ column, column @ residual
        factors[j] = s = -(b + np.copysign(np.sqrt(b * b + 4 * a * count), b)) / (2 * a)
        gains[j] = a * (1 - s * s) / 2 + b * (1 - s) + count * np.log(abs(s))
        residual += s * column
    return factors, gains


def _evidence(given: DerivativeLikelihood, factors: Array, tuner: Tuner) -> float:
    scaled = _rescaled(given, factors)
    stretch = given.orders.sum(axis=0) @ np.log(abs(factors))
    return scaled.assess(tuner.tune(scaled, {}))[0] + stretch


def _rescaled(given: DerivativeLikelihood, factors: Array) -> DerivativeLikelihood:
    return replace(given, y=given.y * (factors**given.orders).prod(axis=1))


def _tolerated(factors: Array) -> Array:
    return (factors > _TOLERATED[0]) & (factors < _TOLERATED[1])
