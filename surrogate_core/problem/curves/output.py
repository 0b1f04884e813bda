"""The kind of output that is a whole curve."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from surrogate_core.base.errors import InputError
from surrogate_core.numerics import Array
from surrogate_core.problem.curves.values import MAX_POINTS, CurveValues
from surrogate_core.problem.expressions import quote_name
from surrogate_core.problem.outputs import Output
from surrogate_core.problem.values import is_blank


@dataclass(frozen=True)
class Curve(Output):
    """A result that is a whole curve, such as force against time.

    A run gives it as a pair ``(positions, values)`` of up to 100,000 points, on a grid of its own.
    Objectives and limits use its features, such as ``max(force)``.

    Parameters
    ----------
    name : str
    along : str
        The name of what the curve runs along, such as time, travel or frequency.
    low, high : float, optional
        The range in which its values must physically lie.

    Examples
    --------
    >>> import surrogate_core as sc
    >>> problem = sc.Problem(
    ...     [sc.Real("gap", 1, 5)],
    ...     [sc.Minimize("peak")],
    ...     outputs=[sc.Curve("force", along="time")],
    ...     computed={"peak": "max(force)"},
    ... )
    >>> sc.Study(problem).add({"gap": 2}, {"force": ([0, 1, 2], [0, 7, 3])}).outputs
    {'force': <curve of 3 points, 0 to 2>, 'peak': 7.0}
    """

    kind = "curve"

    along: str = "position"
    low: float | None = field(default=None, kw_only=True)
    high: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.along, str) or not self.along.strip():
            raise InputError(
                f"`along` names what the curve {self.name!r} runs along, such as 'time'. "
                f"It cannot be {self.along!r:.60}."
            )

    def check(self, value: Any) -> CurveValues | None:
        """Return a curve as it is stored, or None if it is missing or has no finite point."""
        if isinstance(value, CurveValues) or is_blank(value):
            return value if isinstance(value, CurveValues) else None
        x, y = self._columns(value)
        if len(x) != len(y):
            raise InputError(
                f"The curve {self.name!r} has {len(x):,} values of {self.along} but {len(y):,} of "
                "its own. Give as many of each."
            )
        if len(x) > MAX_POINTS:
            raise InputError(
                f"The curve {self.name!r} has {len(x):,} points; the limit is {MAX_POINTS:,}. "
                f"Keep one point in {-(-len(x) // MAX_POINTS):,}, or only the part that matters."
            )
        return CurveValues.of(x, y) if (np.isfinite(x) & np.isfinite(y)).any() else None

    def describe(self) -> str:
        bounded = self.low is not None or self.high is not None
        return f"a curve along {self.along}" + f", {super().describe()}" * bounded

    def not_a_number(self) -> InputError:
        """Return the error for using the whole curve where one number is needed."""
        name = quote_name(self.name)
        return InputError(
            f"{self.name!r} is a curve, and this needs one number for each run. Use a feature of "
            f"the curve, such as a computed output max({name}) or area({name})."
        )

    def _columns(self, value: Any) -> tuple[Array, Array]:
        """Read a pair, a dict or DataFrame of two columns, a Series, or rows of two numbers."""
        pair: Any
        try:
            if isinstance(value, Mapping) or hasattr(value, "columns"):
                keys = list(value)
                named = ([self.along, self.name], ["x", "y"])
                first, second = next((pair for pair in named if set(pair) <= set(keys)), keys)
                if second == self.along:
                    first, second = second, first
                pair = value[first], value[second]
            elif hasattr(value, "to_numpy"):
                pair = value.index, value
            else:
                pair = value if len(value) == 2 else np.asarray(value, dtype=float).T
            if any(map(np.iscomplexobj, pair)):
                raise InputError(
                    f"The curve {self.name!r} has complex values. Give their magnitude, or "
                    "the real and imaginary parts as two curves."
                )
            x, y = (np.asarray(column, dtype=float) for column in pair)
            if x.ndim == y.ndim == 1:
                return x, y
        except InputError:
            raise
        except (TypeError, ValueError, OverflowError):
            pass
        shown = " ".join(repr(value).split())
        raise InputError(
            f"The output {self.name!r} is a curve. Give it as a pair of lists of numbers, "
            f"({self.along}, {self.name}), not {shown:.60}. For a run that failed, use NaN."
        )
