"""Honest intervals: the textbook MSE, scaled to the errors that leave-one-out really makes."""

import numpy as np

from surrogate_core.numerics import Array


def variance_factor(squares: Array, tuned_share: float, smooth: bool) -> float:
    n = len(squares)
    trust = n / (n + 60)
    tail, bulk = np.log(np.maximum([np.quantile(squares, 0.95) / 1.96**2, squares.mean()], 0.3))
    return float(
        np.exp(trust * tail + 0.6 * (1 - trust) * bulk + 0.15 + tuned_share + 0.3 * smooth)
    )
