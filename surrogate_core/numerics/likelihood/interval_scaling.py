"""Scaling Kriging's error to the errors that leave-one-out really makes.

The constants give the best interval score on the development part of the honesty benchmark.
"""

from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.tails import Tails

# With this many runs, the shape of their errors counts as much as what is usual.
_ENOUGH_FOR_A_QUANTILE = 60
# With few runs, errors have the tails of Student's t with this many degrees of freedom.
_FEWEST_DEGREES = 4.0
# The ratio of the 95% to the 50% quantile of the absolute error: normal, and with those tails.
_NORMAL_RATIO, _HEAVIEST_RATIO = 2.9, 3.75


def variance_factor(squares: Array, tuned_share: float) -> float:
    """Return the factor on the MSE with which 95% intervals hold new runs.

    `squares` are the squared standardised leave-one-out errors, and `tuned_share` is the number of
    tuned parameters for each run. Those errors flatter the model, as it was tuned on the same runs,
    so there is an allowance that fades as the runs grow many.
    """
    trust = _trust(squares)
    tail = np.log(max(_quantiles(squares, 0.95) / 1.96**2, 0.3))
    bulk = np.log(max(squares.mean(), 0.3))
    return float(np.exp(trust**1.5 * tail + (1 - trust) * (0.9 + 0.75 * bulk) + 0.6 * tuned_share))


def tails_of(squares: Array) -> Tails:
    """Return tails as heavy as those of the leave-one-out errors, or heavier if those are few."""
    middle, high = np.sqrt(_quantiles(squares, [0.5, 0.95])) + 1e-150
    seen = np.clip((high / middle - _NORMAL_RATIO) / (_HEAVIEST_RATIO - _NORMAL_RATIO), 0, 1)
    trust = _trust(squares)
    return Tails(float(_FEWEST_DEGREES / (trust * seen + 1 - trust)))


def _quantiles(squares: Array, chances: Any) -> Any:
    """Return what `np.quantile` does, without an overhead that shows in a small fit."""
    return np.interp(np.multiply(chances, len(squares) - 1), range(len(squares)), np.sort(squares))


def _trust(squares: Array) -> float:
    return len(squares) / (len(squares) + _ENOUGH_FOR_A_QUANTILE)
