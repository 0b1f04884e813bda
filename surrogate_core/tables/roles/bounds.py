"""Widening bounds that were only guessed, and noticing values that are likely typing slips."""

import math
from collections.abc import Container, Sequence
from dataclasses import replace
from typing import Any

from surrogate_core.problem.definition import Problem
from surrogate_core.problem.inputs import Input
from surrogate_core.tables.values.columns import Column
from surrogate_core.tables.values.layout import rows_named

_FEWEST_LEVELS = 8


def widened(
    problem: Problem, designs: list[dict[str, Any]], names: Container[str], *, slips: bool = True
) -> Problem:
    """Return the problem with the named inputs widened to take these designs.

    With `slips=False`, values that are likely slips widen nothing.
    """
    inputs = []
    for item in problem.inputs:
        values = [design[item.name] for design in designs] if item.name in names else []
        inputs.append(_covering(item, [v for v in values if slips or not is_slip(item, v)]))
    return replace(problem, inputs=inputs)


def is_slip(item: Input, value: Any) -> bool:
    """Return whether the value lies more than a whole range outside the input's bounds."""
    if item.bounds is None or value is None:
        return False
    low, high = item.bounds
    if item.is_log:
        return not low * low / high <= value <= high * high / low
    return not 2 * low - high <= value <= 2 * high - low


def slip_notes(item: Input, values: Sequence[Any], lines: Sequence[int]) -> list[str]:
    slips = {line: v for line, v in zip(lines, values, strict=True) if is_slip(item, v)}
    if not slips or item.bounds is None:
        return []
    shown = ", ".join(f"{value:g}" for value in list(dict.fromkeys(slips.values()))[:4])
    return [
        f"{item.name!r} is {shown} in {rows_named(list(slips))}, far outside its bounds "
        f"{item.bounds[0]:g} to {item.bounds[1]:g}: likely a slip. The bounds stay as they are. "
        "Correct the value, or widen the bounds if it is right."
    ]


def stray_value_notes(item: Input, column: Column, lines: Sequence[int]) -> list[str]:
    """Return a remark if one row alone stretches the bounds to several times the others' range."""
    levels = column.levels
    if item.bounds is None or item.is_log or len(levels) < _FEWEST_LEVELS:
        return []
    for value, low, high in (
        (levels[-1], levels[0], levels[-2]),
        (levels[0], levels[1], levels[-1]),
    ):
        if max(value - high, low - value) > 4 * (high - low):
            rows = (column.values == value).nonzero()[0]
            return [
                f"{item.name!r} is {value:g} in row {lines[rows[0]]}, far from its other values, "
                f"{low:g} to {high:g}. If that is a slip, correct it: it sets a bound."
            ] * (len(rows) == 1)
    return []


def _covering(item: Input, values: list[Any]) -> Input:
    step = getattr(item, "step", None)
    if not step or item.bounds is None:
        return item.covering(values) if values else item
    low, high = item.bounds
    seen = [low, high, *(value for value in values if value is not None)]
    below = math.ceil((low - min(seen)) / step - 1e-9)
    if low - below * step <= 0 < min(seen):
        below -= 1
    above = math.ceil((max(seen) - high) / step - 1e-9)
    return replace(item, low=low - below * step, high=high + above * step)  # type: ignore[call-arg]
