"""The numbers that formulas take from a curve, such as its peak or its area.

A curve is the straight lines between its points. A window is cut to where the curve has values.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.problem.curves.values import CurveValues
from surrogate_core.problem.expressions import Expression


def _average(x: Array, y: Array) -> Any:
    return np.trapezoid(y, x) / (x[-1] - x[0]) if len(x) > 1 else y[0]


def _crossing(x: Array, y: Array, level: float) -> Any:
    sides = np.sign(y - level)
    if not sides[0]:
        return x[0]
    if (sides == sides[0]).all():
        return np.nan
    after = int((sides != sides[0]).argmax())
    share = (level - y[after - 1]) / (y[after] - y[after - 1])
    return x[after - 1] + share * (x[after] - x[after - 1])


class Kind(NamedTuple):
    """`value` takes x, y and the `arguments`. Two more, the ends of a window, may follow those."""

    value: Callable[..., Any]
    arguments: tuple[str, ...] = ()
    has_window: bool = True


FEATURES = {
    "max": Kind(lambda x, y: y.max()),
    "min": Kind(lambda x, y: y.min()),
    "argmax": Kind(lambda x, y: x[y.argmax()]),
    "argmin": Kind(lambda x, y: x[y.argmin()]),
    "first": Kind(lambda x, y: y[0]),
    "last": Kind(lambda x, y: y[-1]),
    "area": Kind(lambda x, y: np.trapezoid(y, x)),
    "average": Kind(_average),
    "rms": Kind(lambda x, y: np.sqrt(_average(x, y**2))),
    "crossing": Kind(_crossing, ("level",)),
    "at": Kind(lambda x, y, position: CurveValues(x, y).at(position), ("position",), False),
}


@dataclass(frozen=True)
class Feature:
    """One number from a run's curves.

    text: the call as the user wrote it.
    curve: a formula of the `curves`, of what they run `along`, and of numbers.
    arguments: the formulas of the numbers that follow it in the call.
    inner: the features and the polylines inside the call, by the names that stand for them.
    """

    text: str
    function: str
    curve: Expression
    arguments: tuple[Expression, ...]
    curves: tuple[str, ...]
    along: str
    inner: Mapping[str, "Feature | CurveValues"]

    @property
    def names(self) -> tuple[str, ...]:
        """The inputs, outputs and curves that it needs."""
        names = [name for part in (self.curve, *self.arguments) for name in part.names]
        names = [name for name in names if name not in self.inner and name != self.along]
        for part in self.inner.values():
            names += part.names if isinstance(part, Feature) else ()
        return tuple(dict.fromkeys(names))

    def __call__(self, values: Mapping[str, Any]) -> float:
        """Evaluate it on one run's inputs and results. It is NaN where it is undefined."""
        known = dict(values) | {
            name: part(values) if isinstance(part, Feature) else part
            for name, part in self.inner.items()
        }
        kind = FEATURES[self.function]
        numbers = [float(argument(known)) for argument in self.arguments]
        own, window = numbers[: len(kind.arguments)], numbers[len(kind.arguments) :]
        x, y = self._points(known, window)
        if not len(x) or np.isnan(numbers).any():
            return np.nan
        with np.errstate(all="ignore"):
            return float(kind.value(x, y, *own))

    def levels_for(self, value: float, positions: Array) -> list[Array]:
        """Return the values of its one curve at which the formula inside it equals `value`.

        The formula must be straight in the curve, or the size of something that is. Otherwise, and
        if its window depends on the run, there are none.
        """
        lines = [part for part in self.inner.values() if isinstance(part, CurveValues)]
        if len(lines) < len(self.inner) or any(argument.names for argument in self.arguments):
            return []
        known = {name: part.at(positions) for name, part in zip(self.inner, lines, strict=True)}
        start, end = [argument({}) for argument in self.arguments] or (-np.inf, np.inf)
        applies = np.where((start <= positions) & (positions <= end), 1.0, np.nan)

        def formula(level: Any) -> Array:
            return applies * self.curve({**known, self.along: positions, self.curves[0]: level})

        far = 1e3 * (1 + abs(value) + np.nan_to_num(abs(formula(0.0))))
        levels: list[Array] = []
        with np.errstate(all="ignore"):
            for side in (far, -far):
                level = side + (value - formula(side)) * side / (formula(2 * side) - formula(side))
                is_right = np.isclose(formula(level), value, atol=1e-9 * far.max())
                is_new = not any(np.allclose(level, seen, equal_nan=True) for seen in levels)
                levels += [np.where(is_right, level, np.nan)] * (is_new and bool(is_right.any()))
        return levels

    def _points(self, known: Mapping[str, Any], window: list[float]) -> tuple[Array, Array]:
        """Return the formula's points, at the positions of all its curves, within the window."""
        curves = {
            name: known[name]
            for name in self.curve.names
            if name != self.along and isinstance(known[name], CurveValues)
        }
        x = np.unique(np.concatenate([window, *(curve.known[0] for curve in curves.values())]))
        if window:
            x = x[(window[0] <= x) & (x <= window[1])]
        columns = {name: curve.at(x) for name, curve in curves.items()}
        y = self.curve({**known, **columns, self.along: x})
        defined = np.isfinite([y, *columns.values()]).all(axis=0)
        return x[defined], y[defined]
