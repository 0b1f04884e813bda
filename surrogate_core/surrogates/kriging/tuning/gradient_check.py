"""Finding gradient columns whose sign or scale disagrees with the output's values.

A model of the values alone suggests a factor that would put each column right. The values' mean
given the gradients is linear in these factors, so least squares refines them. A column is a suspect
only if its factor is surely not 1, and the values are far better predicted with it than without.
"""

from dataclasses import replace

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.derivatives import derivative_covariance
from surrogate_core.numerics.least_squares.gls import LeastSquares
from surrogate_core.numerics.likelihood.derivatives import DerivativeLikelihood
from surrogate_core.numerics.likelihood.values import Likelihood
from surrogate_core.surrogates.kriging.tuning.tuner import Tuner

_MOST_VALUES, _MOST_OBSERVATIONS = 200, 250
_TOLERATED = (0.6, 1.6)
_STANDARD_ERRORS = 4.0
_EVIDENCE = 5.0


def suspect_columns(observations: DerivativeLikelihood, tuner: Tuner) -> dict[int, float]:
    """Return, for each suspect input, its given gradients divided by the true ones."""
    degrees = observations.orders.sum(axis=1)
    values = observations.subset(np.flatnonzero(degrees == 0)[:_MOST_VALUES])
    if len(values.y) < 4 or not np.ptp(values.y):
        return {}
    tuner = replace(tuner, theta=None, noise=None, prior=True)
    given = observations.subset(np.flatnonzero(degrees < 2)).thinned(_MOST_OBSERVATIONS)
    # With the gradients first, the values' rows of the Cholesky factor are conditional on them.
    given = given.subset(np.argsort(-given.orders.sum(axis=1), kind="stable"))
    factors = _factors_from_values(values, given, tuner)
    for _ in range(2):
        if (factors != 1).any():
            factors = _refined(given, factors, tuner)
    suspects = np.flatnonzero(factors != 1)
    if not len(suspects):
        return {}
    gain = _evidence(_rescaled(given, factors), tuner) - _evidence(given, tuner)
    return {int(j): float(1 / factors[j]) for j in suspects if gain > _EVIDENCE}


def suspect_notes(suspects: dict[int, float], labels: list[str]) -> list[str]:
    return [
        f"The gradient column for {labels[j]} {fault(factor)}, judging by the output's "
        "values, so it was left out. Check its sign and its units."
        for j, factor in suspects.items()
    ]


def fault(factor: float) -> str:
    if -2 < factor < -0.5:
        return "seems to have the wrong sign"
    sign = "have the wrong sign and " if factor < 0 else ""
    size = "large" if abs(factor) > 1 else "small"
    times = float(f"{max(abs(factor), 1 / abs(factor)):.2g}")
    return f"seems to {sign}be about {times:g} times too {size}"


def _factors_from_values(
    values: DerivativeLikelihood, given: DerivativeLikelihood, tuner: Tuner
) -> Array:
    plain = Likelihood(values.X, values.y, values.trend, values.counts, values.repeat_squares)
    covariance = tuner.tune(plain, {})
    theta, weights = covariance.kernel.theta, plain.solve(covariance).weights
    slopes = derivative_covariance(theta, given.X, given.orders, values.X, values.orders) @ weights
    agreement, stated, modelled = [slopes * given.y, given.y**2, slopes**2] @ given.orders
    # The values say little of an input that hardly matters, or whose slopes they do not follow.
    telling = (agreement**2 > 0.2 * stated * modelled) & (modelled > 1e-3 * modelled.sum())
    factors = np.divide(agreement, stated, out=np.ones_like(stated), where=telling)
    huge = ~telling & (stated > 100 * modelled.sum()) & modelled.any()
    factors[huge] = np.sqrt(modelled.mean() / stated[huge])
    return np.where(_tolerated(factors), 1.0, factors)


def _refined(given: DerivativeLikelihood, factors: Array, tuner: Tuner) -> Array:
    scaled, doubted = _rescaled(given, factors), np.flatnonzero(factors != 1)
    solution, variance = _fitted(scaled, tuner)
    rows = ~given.orders.any(axis=1)
    columns = solution.detrended(given.orders[:, doubted] * scaled.y[:, None])[rows]
    inverse = np.linalg.pinv(columns)
    found = factors[doubted] * (1 - inverse @ solution.residual[rows])
    errors = abs(factors[doubted]) * np.sqrt(variance) * np.linalg.norm(inverse, axis=1)
    sure = (abs(found - 1) > _STANDARD_ERRORS * errors) & ~_tolerated(found) & (found != 0)
    refined = np.ones_like(factors)
    refined[doubted[sure]] = found[sure]
    return refined


def _evidence(given: DerivativeLikelihood, tuner: Tuner) -> float:
    """Return the log density of the values, given the gradients."""
    solution, variance = _fitted(given, tuner)
    terms = np.log(variance * solution.factor.diagonal() ** 2) + solution.residual**2 / variance
    return -float(terms[~given.orders.any(axis=1)].sum()) / 2


def _fitted(given: DerivativeLikelihood, tuner: Tuner) -> tuple[LeastSquares, float]:
    covariance = tuner.tune(given, {})
    solution = given.solve(covariance)
    return solution, given.process_variance(covariance, solution.residual_squares)


def _rescaled(given: DerivativeLikelihood, factors: Array) -> DerivativeLikelihood:
    return replace(given, y=given.y * (factors**given.orders).prod(axis=1))


def _tolerated(factors: Array) -> Array:
    return (factors > _TOLERATED[0]) & (factors < _TOLERATED[1])
