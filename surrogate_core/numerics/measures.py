"""How far predictions lie from the true values (Hawe and Sykulski 2007, eqs 7–9).

A measure that is relative to the spread of constant true values is 0 for exact predictions, and
otherwise relative to the size of that constant.
"""

import numpy as np

from surrogate_core.numerics import Array


def rms(values: Array) -> float:
    """Return the root mean square, safe from overflow and underflow."""
    peak = float(abs(values).max())
    return peak * float(np.sqrt(np.mean((values / peak) ** 2))) if 0 < peak < np.inf else peak


def nrmse(actual: Array, predicted: Array) -> float:
    """Return the RMSE over the standard deviation of the true values."""
    return rms(actual - predicted) / _spread(actual)


def nrmse_of_magnitude(actual: Array, predicted: Array) -> float:
    """Return √(Σ(y − ŷ)² / Σy²), the NRMSE of Hawe and Sykulski's eq 8."""
    return rms(actual - predicted) / (rms(actual) or 1.0)


def nemax(actual: Array, predicted: Array) -> float:
    """Return the largest error over the standard deviation of the true values."""
    return float(abs(actual - predicted).max()) / _spread(actual)


def r_squared(actual: Array, predicted: Array) -> float:
    """Return the share of the variance explained; below 0 when the mean would predict better."""
    error = nrmse(actual, predicted)
    return 1 - error * error


def coverage(actual: Array, low: Array, high: Array) -> float:
    """Return the share of the true values inside their intervals, give or take rounding."""
    slack = 1e-9 * _spread(actual)
    return float(np.mean((low - slack <= actual) & (actual <= high + slack)))


def kolmogorov_smirnov(actual: Array, predicted: Array) -> float:
    """Return D, the largest gap between the distributions of the true and predicted values."""
    steps = np.concatenate([actual, predicted])
    first, second = (
        np.searchsorted(np.sort(values), steps, side="right") / len(values)
        for values in (actual, predicted)
    )
    return float(abs(first - second).max())


def _spread(actual: Array) -> float:
    return rms(actual - actual.mean()) if np.ptp(actual) else abs(float(actual[0])) or 1.0
