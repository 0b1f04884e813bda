"""SciPy's bounds, starting points and callbacks."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from surrogate_core.base.errors import InputError
from surrogate_core.numerics import Array
from surrogate_core.problem.definition import Problem, box_problem
from surrogate_core.problem.inputs import Fixed, Real
from surrogate_core.problem.objectives import Minimize


def problem_within(bounds: Any, x0: Any) -> Problem:
    """Return the problem for pairs or a `Bounds`, whose single numbers stand for all of `x0`."""
    if not (hasattr(bounds, "lb") and hasattr(bounds, "ub")):
        return box_problem(bounds)
    lows, highs = np.broadcast_arrays(np.ravel(bounds.lb), np.ravel(bounds.ub))
    if len(lows) == 1 and x0 is not None:
        count = np.atleast_1d(_numbers(x0)).shape[-1]
        lows, highs = np.repeat(lows, count), np.repeat(highs, count)
    inputs = [
        Fixed(f"x{j}", low) if low == high else Real(f"x{j}", low, high)
        for j, (low, high) in enumerate(zip(lows.tolist(), highs.tolist(), strict=True), 1)
    ]
    return Problem(inputs, [Minimize("y")])


def ends_of(problem: Problem) -> Array:
    """Return the (2, k) lower and upper bounds."""
    return np.array([item.bounds or [item.held_value] * 2 for item in problem.inputs], float).T


def starting_points(x0: Any, problem: Problem, budget: int) -> Array:
    """Return the (n, k) points to run first."""
    (lows, highs), k = ends_of(problem), len(problem.inputs)
    points = np.empty((0, k)) if x0 is None else np.atleast_2d(_numbers(x0))
    if points.ndim > 2 or points.shape[1] != k:
        raise InputError(
            f"x0 must be a point of {k} numbers, one for each bound, or rows of such points; its "
            f"shape is {np.shape(x0)}."
        )
    for row, j in np.argwhere(~((lows <= points) & (points <= highs))):
        raise InputError(
            f"x0 has {points[row, j]:g} for x[{j}], outside its bounds of {lows[j]:g} to "
            f"{highs[j]:g}. Move it, or widen them."
        )
    if len(points) > budget:
        raise InputError(f"x0 has {len(points)} points, but the budget is {budget}. Raise it.")
    return points


def as_stop_test(callback: Any) -> Callable[[dict[str, Any]], bool]:
    """Return a function that calls a callback in either of SciPy's forms, and says if to stop."""
    from scipy.optimize import OptimizeResult

    if not callable(callback):
        raise InputError(f"The callback must be a function, not {callback!r:.60}.")
    try:
        takes_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except (TypeError, ValueError):
        takes_result = False

    def asks_to_stop(so_far: dict[str, Any]) -> bool:
        try:
            if takes_result:
                answer = callback(intermediate_result=OptimizeResult(so_far))
            else:
                answer = callback(so_far["x"])
        except StopIteration:
            return True
        return isinstance(answer, bool | np.bool_) and bool(answer)

    return asks_to_stop


def _numbers(x0: Any) -> Array:
    try:
        return np.asarray(x0, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"x0 must hold numbers, not {x0!r:.60}.") from None
