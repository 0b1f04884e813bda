"""Honest intervals: the textbook MSE, scaled to the errors that leave-one-out really makes."""

import numpy as np

from surrogate_core.numerics import Array

# With this many runs, the errors' 95% quantile and their mean square count equally.
_ENOUGH_FOR_A_QUANTILE = 60


def variance_factor(squares: Array, tuned_share: float, smooth: bool) -> float:
    """The factor on the MSE with which 95% intervals hold new runs.

    `squares` are the squared standardised leave-one-out errors, and `tuned_share` is the number of
    tuned parameters for each run. Those errors flatter the model, as it was tuned on the same runs,
    and most of all a `smooth` one: a Gaussian kernel without noise. The allowance for that is
    empirical, from 17 test functions in 1 to 10 inputs with 5 to 250 runs.
    """
    trust = len(squares) / (len(squares) + _ENOUGH_FOR_A_QUANTILE)
    tail = np.log(max(np.quantile(squares, 0.95) / 1.96**2, 0.3))
    bulk = np.log(max(squares.mean(), 0.7))
    allowance = tuned_share + (1 - trust) * (0.8 if smooth else 0.25)
    return float(np.exp(trust * tail + (1 - trust) * 0.7 * bulk + allowance))
