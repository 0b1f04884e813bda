"""Expectations under a normal distribution, in logarithms so that far tails keep their slope."""

import numpy as np
from scipy.special import erfcx, log_ndtr, ndtr

from surrogate_core.numerics import Array

_LOG_ROOT_TAU = 0.5 * np.log(2 * np.pi)


def log_density(u: Array) -> Array:
    return -0.5 * u * u - _LOG_ROOT_TAU


def density(u: Array) -> Array:
    return np.exp(log_density(u))


def log_improvement(u: Array) -> Array:
    """Return ln E[max(u − Z, 0)] = ln(φ(u) + u Φ(u)) for a standard normal Z (Ament et al. 2023).

    Below u = −1 the two terms cancel, so φ is taken out and the Mills ratio is used. Below −10⁴
    that cancels too, and the leading term of its series, 1/u², takes over.
    """
    near, far = np.maximum(u, -1.0), -np.minimum(u, -1.0)
    remainder = np.where(far < 1e4, 1 - far * np.sqrt(np.pi / 2) * erfcx(far / np.sqrt(2)), far**-2)
    tail = np.log(remainder) - 0.5 * far * far - _LOG_ROOT_TAU
    return np.where(u > -1, np.log(density(near) + near * ndtr(near)), tail)


def log_between(low: Array, high: Array) -> Array:
    """Return ln(Φ(high) − Φ(low)), from whichever tail is the more accurate."""
    flipped = low > -high
    upper = log_ndtr(np.where(flipped, -low, high))
    lower = log_ndtr(np.where(flipped, -high, low))
    return upper + np.log(np.maximum(-np.expm1(lower - upper), 1e-300))


def folded_moments(mean: Array, std: Array) -> tuple[Array, Array]:
    """Return the mean and standard deviation of |Y| for a normal Y."""
    u = abs(mean) / std
    excess = 2 * std * (density(u) - u * ndtr(-u))
    return abs(mean) + excess, np.sqrt(np.maximum(std**2 - excess * (2 * abs(mean) + excess), 0))
