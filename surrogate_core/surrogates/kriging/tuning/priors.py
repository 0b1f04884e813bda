"""Weak priors on Kriging's hyperparameters, which matter only while runs are few."""

import numpy as np

from surrogate_core.numerics import Array

_COMMON_SPREAD = 1.5
_NOISE_COST = 0.07


def typical_log_theta(dimension: int) -> float:
    """Length scales grow with √dimension, as distances in the unit cube do."""
    return float(np.log(8.0 / dimension))


def length_scale_prior(log_theta: Array) -> tuple[float, Array]:
    """Return the log density of ln θ, and its gradient.

    The inputs' ln θ vary about a common level, which lies near the typical one. Both have
    Student's heavy tails, so the data can switch an input off, or call a function very smooth.
    """
    common = log_theta.mean()
    level, by_level = student(common - typical_log_theta(len(log_theta)), _COMMON_SPREAD)
    # The more inputs there are, the less the runs say about each, and the more they are pooled.
    own, by_own = student(log_theta - common, 1 + 3 / len(log_theta))
    return float(level + own.sum()), by_level / len(log_theta) + by_own - by_own.mean()


def noise_prior(log_noise: float) -> tuple[float, float]:
    """Most simulations repeat exactly, so noise has to earn its place; and signal outweighs it."""
    noise = np.exp(log_noise)
    return -_NOISE_COST * log_noise - 2 * np.log1p(noise), -_NOISE_COST - 2 * noise / (1 + noise)


def expected_noise_prior(log_noise: float) -> tuple[float, float]:
    """Return a log density of ln λ that falls towards 0 and past the signal, and its slope."""
    noise = np.exp(log_noise)
    return 0.25 * log_noise - 2 * np.log1p(noise), 0.25 - 2 * noise / (1 + noise)


def student(offset: Array, spread: float, degrees: float = 2.0) -> tuple[Array, Array]:
    width = degrees * spread**2
    return -(degrees + 1) / 2 * np.log1p(offset**2 / width), -(degrees + 1) * offset / (
        width + offset**2
    )
