"""Gradient polishing of a function that is cheap to evaluate at many points at once."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import Bounds, minimize

from surrogate_core.numerics import Array

Vectorised = Callable[[Array], Array]

# With a smaller step, a prediction's rounding outweighs the slope near an optimum.
_DIFFERENCE = 1e-3


def values_and_gradients(function: Vectorised, points: Array, steps: Array) -> tuple[Array, Array]:
    """Return values and central differences in one call. `steps` is (m, directions, k)."""
    m, j, k = steps.shape
    stencil = np.concatenate([np.zeros((m, 1, k)), steps, -steps], axis=1)
    values = function((points[:, None, :] + stencil).reshape(-1, k)).reshape(m, -1)
    return values[:, 0], (values[:, 1 : j + 1] - values[:, j + 1 :]) / 2


def climb(
    function: Vectorised,
    starts: Array,
    free: Array,
    box: tuple[Array, Array],
    scales: Array,
    iterations: int = 30,
    tolerance: float = 1e-6,
) -> Array:
    """Move the `free` columns of each start uphill by L-BFGS-B, within `box`.

    All starts climb as one problem, since a call costs about the same for one point as for fifty.
    `scales` (m,) is the distance over which the function changes near each start. The climb ends
    when an iteration gains less than `tolerance`.
    """
    directions = scales[:, None, None] * np.eye(starts.shape[1])[free]
    shape = directions.shape[:2]

    def moved(offsets: Array) -> Array:
        points = starts.copy()
        points[:, free] += offsets.reshape(shape) * scales[:, None]
        return points

    def descent(offsets: Array) -> tuple[float, Array]:
        values, rises = values_and_gradients(function, moved(offsets), _DIFFERENCE * directions)
        return -values.sum(), -rises.ravel() / _DIFFERENCE

    low, high = (((edge - starts)[:, free] / scales[:, None]).ravel() for edge in box)
    bounds = Bounds(np.minimum(low, 0), np.maximum(high, 0))
    options = {
        "maxiter": iterations,
        "maxfun": iterations + 10,
        "maxls": 10,
        "ftol": tolerance,
        "gtol": 1e-4,
    }
    result = minimize(
        descent, np.zeros(len(low)), jac=True, method="L-BFGS-B", bounds=bounds, options=options
    )
    return moved(np.nan_to_num(result.x)).clip(*box)
