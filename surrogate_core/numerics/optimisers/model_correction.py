"""First- and second-order scaling of a model (Forrester and Keane 2009, §4.1.2).

The model m is multiplied by the Taylor series of β = f / m about a centre, where

    ∇β = (∇f − β ∇m) / m,    ∇²β = (∇²f − β ∇²m − ∇β ∇mᵀ − ∇m ∇βᵀ) / m.
"""

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.optimisers.lbfgs import Vectorised, values_and_gradients

_DIFFERENCE = 1e-3
# Standardised values are measured from this far below m(centre), so that β has no pole there.
_HEIGHT = 5.0


def scaled_to_match(
    model: Vectorised, centre: Array, value: float, gradient: Array, hessian: Array | None
) -> Vectorised:
    """Return `model` scaled to this value and these derivatives at `centre`. NaN is left free."""
    steps = _DIFFERENCE * np.eye(len(centre))
    around = centre + np.vstack([0 * centre, *([] if hessian is None else [steps, -steps])])
    values, rises = values_and_gradients(model, around, np.tile(steps, (len(around), 1, 1)))
    floor, slopes = values[0] - _HEIGHT, rises / _DIFFERENCE
    beta = (value - floor) / _HEIGHT
    beta_slope = np.nan_to_num((gradient - beta * slopes[0]) / _HEIGHT)
    beta_bend = np.zeros_like(steps)
    if hessian is not None:
        bend = np.subtract(*np.split(slopes[1:], 2)) / (2 * _DIFFERENCE)
        mixed = np.outer(beta_slope, slopes[0])
        beta_bend = np.nan_to_num((hessian - beta * bend - mixed - mixed.T) / _HEIGHT)

    def scaled(points: Array) -> Array:
        offsets = points - centre
        series = beta + ((beta_slope + offsets @ beta_bend / 2) * offsets).sum(axis=1)
        return floor + series * (model(points) - floor)

    return scaled
