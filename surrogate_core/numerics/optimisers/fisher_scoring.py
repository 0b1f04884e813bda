"""Fisher scoring in a box: Newton's method with an information matrix for the Hessian.

Each step solves (I + μ)s = g, with μ just large enough to keep it within a trust radius
(Levenberg 1944). A secant update from the last step supplies the curvature that I lacks.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from surrogate_core.base.progress import checkpoint
from surrogate_core.numerics import Array

# Gives the value, and a function for the gradient and information, which a failed step never calls.
Objective = Callable[[Array], tuple[float, Callable[[], tuple[Array, Array]]]]

NEGLIGIBLE = 0.003
_DAMPINGS = 0.01 * 1.6 ** np.arange(50)
_WIDEST_STEP = 3.0
_MOST_STEPS = 40


def maximise(
    objective: Objective,
    start: Array,
    bounds: Array,
    tolerance: float,
    rival: float = -np.inf,
    vanishing: Array | bool = False,
    most_steps: int = _MOST_STEPS,
) -> tuple[float, Array]:
    """Return the local maximum near `start`, to about `tolerance` in value, and where it is.

    `bounds` is (2, p). The climb is given up once it is plain that it cannot reach `rival`.
    `vanishing` marks logarithms of terms that matter ever less as they fall: if such a term is
    negligible and still falling when the rest has settled, it drops to its bound in one step.
    """
    point, radius = start.clip(*bounds), 2.0
    value, derivatives = objective(point)
    gradient, curvature = derivatives()
    for _ in range(most_steps):
        checkpoint()
        step = _step(point, gradient, curvature, bounds, radius)
        hope, reach = gradient @ step - step @ curvature @ step / 2, abs(step).max()
        falling = vanishing & (curvature.diagonal() < NEGLIGIBLE) & (gradient < 0)
        drop = (bounds[0] - point - step) * falling * (hope < 0.7 and radius >= 1)
        step, hope = step + drop, hope + gradient @ drop
        if hope < tolerance or value + 4 * hope + 2 < rival:
            break
        reached, derivatives = objective(point + step)
        gain = reached - value
        if gain < hope / 4:
            radius = reach / 2.5
        elif gain > 0.7 * hope:
            radius = min(2 * radius, _WIDEST_STEP)
        if gain > 0:
            point, value, previous = point + step, reached, gradient
            if max(gain, hope) < 2 * tolerance:
                break
            gradient, curvature = derivatives()
            if not drop.any():
                curvature = _with_secant(curvature, step, previous - gradient)
    return value, point


def _step(point: Array, gradient: Array, curvature: Array, bounds: Array, radius: float) -> Array:
    free = np.where(gradient > 0, point < bounds[1] - 1e-9, point > bounds[0] + 1e-9)
    # At this size, the checks of NumPy's own `eigh` cost more than the work.
    strengths, axes, _ = lapack.dsyevd(curvature * free * free[:, None], lower=1)
    along, strengths = (gradient * free) @ axes, np.maximum(strengths, 0.0)
    newton = axes @ (along / (strengths + _DAMPINGS[0]))
    end = point + newton
    if ((abs(newton) <= radius) & (bounds[0] <= end) & (end <= bounds[1])).all():
        return newton
    steps = along / (strengths + _DAMPINGS[:, None]) @ axes.T
    steps = (point + steps[abs(steps).max(axis=1) <= radius]).clip(*bounds) - point
    if not len(steps):
        return np.zeros_like(point)
    return steps[np.argmax(((gradient - steps @ curvature / 2) * steps).sum(axis=1))]


def _with_secant(curvature: Array, step: Array, change: Array) -> Array:
    """Return the BFGS update, damped so that it stays positive definite (Powell 1978)."""
    expected = curvature @ step
    modelled, seen = step @ expected, step @ change
    if modelled < 1e-9:
        return curvature
    if seen < 0.2 * modelled:
        share = 0.8 * modelled / (modelled - seen)
        change, seen = share * change + (1 - share) * expected, 0.2 * modelled
    return curvature + np.outer(change, change / seen) - np.outer(expected, expected / modelled)
