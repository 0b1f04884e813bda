"""Honest intervals: the textbook MSE, scaled to the errors that leave-one-out really makes."""

import numpy as np

from surrogate_core.numerics import Array


def variance_factor(errors: Array, variances: Array, tuned: int) -> float:
    """The factor with which 95% intervals hold new runs, for a model of `tuned` parameters."""
    n = len(errors)
    squares = errors**2 / variances
    needed = np.quantile(squares, 0.95) / 1.96**2 if n >= 8 else 1.0
    # The errors flatter the model, as its hyperparameters were tuned on the same runs.
    return float(max(needed, 0.7) * (1 + 3 * tuned / n))
