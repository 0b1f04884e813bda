"""Where cross-validation finds a model more wrong, or less, than its own error estimate says."""

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.kernels import squared_distances
from surrogate_core.surrogates.predictor import Predictor

_NEIGHBOURS = 3
# One left-out error is a noisy witness, so the usual ratio of 1 counts as this many runs.
_PRIOR_RUNS = 0.5
# A run's weight falls to 1/e at this many times the distance to a point's nearest runs.
_REACH = 1.0


def error_weights(predictor: Predictor, points: Array) -> Array:
    """Return the local mean of the squared, standardised leave-one-out errors, around 1.

    Distances count most along the inputs on which the output depends most.
    """
    left_out, runs = predictor.leave_one_out(), predictor.sample
    if left_out is None or left_out[1] is None or len(runs) <= 2 * _NEIGHBOURS:
        return np.ones(len(points))
    squares = (runs.y - left_out[0]) ** 2 / np.maximum(left_out[1], 1e-300)
    if not 0 < squares.mean() < np.inf:
        return np.ones(len(points))
    activity = predictor.column_activity
    distances = squared_distances(points, runs.X, 1.0 if activity is None else activity).clip(0)
    near = np.partition(distances, _NEIGHBOURS, axis=1)[:, :_NEIGHBOURS].mean(axis=1, keepdims=True)
    shares = np.exp(-((distances / (_REACH**2 * near + 1e-300)).clip(max=30) ** 2))
    return (shares @ (squares / squares.mean()) + _PRIOR_RUNS) / (shares.sum(axis=1) + _PRIOR_RUNS)
