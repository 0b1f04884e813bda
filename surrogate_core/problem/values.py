"""Checks on the numbers and lists that users give."""

import math
import numbers
from collections.abc import Set
from typing import Any

import numpy as np

from surrogate_core.base.errors import InputError


def finite_number(what: str, value: Any) -> float:
    """Return `value` as a float, or raise an error that begins with `what`."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{what} must be a finite number, not {value!r}.")
    return number


def whole_number(what: str, value: Any, low: int, high: int = 2**62) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Integral)
        or not low <= int(value) <= high
    ):
        reach = f"from {low} to {high:,}" if high < 2**62 else f"of at least {low}"
        raise InputError(f"{what} must be a whole number {reach}, not {value!r}.")
    return int(value)


def plain(value: Any) -> Any:
    """Return a NumPy scalar as the Python value that JSON can hold."""
    return value.item() if isinstance(value, np.generic) else value


def is_blank(value: Any) -> bool:
    """Return whether a value is None, NaN or the NA of pandas."""
    # NA is recognised by name, so that pandas need not be loaded.
    if value is None or type(value).__name__ == "NAType":
        return True
    return isinstance(value, float | np.floating) and math.isnan(value)


def as_list(name: str, what: str, values: Any) -> list[Any]:
    if isinstance(values, str) or not hasattr(values, "__iter__"):
        raise InputError(f"{name!r} needs a list of {what}, not {values!r}.")
    # A set's order differs from one process to the next, and suggestions would differ with it.
    return sorted(values, key=str) if isinstance(values, Set) else list(values)


def checked_bounds(name: str, low: Any, high: Any, log: bool) -> tuple[float, float]:
    lower = finite_number(f"The lower bound of {name!r}", low)
    upper = finite_number(f"The upper bound of {name!r}", high)
    if lower >= upper:
        raise InputError(
            f"The lower bound of {name!r} ({lower:g}) must be below its upper bound ({upper:g})."
        )
    finite_number(f"The range of {name!r}", upper - lower)
    if log and lower <= 0:
        raise InputError(
            f"{name!r} is log-scaled, so its lower bound must be above 0, not {lower:g}."
        )
    return lower, upper
