"""The kinds of input that a design has."""

import math
import numbers
from collections.abc import Sequence, Set
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from surrogate_core.base.errors import InputError, unknown_name


def finite_number(what: str, value: Any) -> float:
    """`value` as a float, or an error that begins with `what`."""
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
    """A NumPy scalar as the Python value that JSON can hold."""
    return value.item() if isinstance(value, np.generic) else value


def _as_list(name: str, what: str, values: Any) -> list[Any]:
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


@dataclass(frozen=True)
class Real:
    """A number between two bounds; with `step`, only `low`, `low + step`, and so on."""

    name: str
    low: float
    high: float
    log: bool = False
    _: KW_ONLY
    step: float | None = None

    def __post_init__(self) -> None:
        low, high = checked_bounds(self.name, self.low, self.high, self.log)
        step = self.step
        if step is not None:
            step = finite_number(f"The step of {self.name!r}", step)
            if not 0 < step <= high - low:
                raise InputError(
                    f"The step of {self.name!r} must be above 0 and within its range, not {step:g}."
                )
        vars(self).update(low=low, high=high, log=bool(self.log), step=step)


@dataclass(frozen=True)
class Integer:
    """A whole number between two bounds, both included."""

    name: str
    low: int
    high: int
    log: bool = False

    def __post_init__(self) -> None:
        low, high = checked_bounds(self.name, self.low, self.high, self.log)
        if not (low.is_integer() and high.is_integer()):
            raise InputError(f"{self.name!r} is an integer, so its bounds must be whole numbers.")
        vars(self).update(low=int(low), high=int(high), log=bool(self.log))


@dataclass(frozen=True)
class Sizes:
    """A number from a list, such as the sheet thicknesses in stock."""

    name: str
    values: Sequence[float]
    log: bool = False

    def __post_init__(self) -> None:
        what = f"Each size of {self.name!r}"
        given = _as_list(self.name, "sizes", self.values)
        values = tuple(sorted({finite_number(what, value) for value in given}))
        if len(values) < 2:
            raise InputError(f"{self.name!r} needs at least two different sizes.")
        checked_bounds(self.name, values[0], values[-1], self.log)
        vars(self).update(values=values, log=bool(self.log))

    @property
    def low(self) -> float:
        return self.values[0]

    @property
    def high(self) -> float:
        return self.values[-1]


def _is_choice(value: Any) -> bool:
    return isinstance(value, str) or (isinstance(value, numbers.Real) and math.isfinite(value))


@dataclass(frozen=True)
class Category:
    """One of several unordered choices."""

    name: str
    choices: Sequence[str | float]

    def __post_init__(self) -> None:
        choices = tuple(map(plain, _as_list(self.name, "choices", self.choices)))
        if not choices or not all(map(_is_choice, choices)):
            raise InputError(f"{self.name!r} needs a list of choices, each a word or a number.")
        if len(set(choices)) < len(choices):
            raise InputError(f"{self.name!r} lists a choice twice. Remove the repeat.")
        vars(self).update(choices=choices)

    def choice(self, value: Any) -> str | float:
        """The choice that `value` is, or spells."""
        for choice in self.choices:
            if choice == value or str(choice) == str(value):
                return choice
        raise unknown_name(f"{self.name!r} choice", value, map(str, self.choices))


@dataclass(frozen=True)
class Fixed:
    """An input that is held at one value. Suggestions carry it; models do not see it."""

    name: str
    value: str | float

    def __post_init__(self) -> None:
        if not isinstance(self.value, str):
            finite_number(f"The value of {self.name!r}", self.value)
        vars(self).update(value=plain(self.value))


Numeric = Real | Integer | Sizes
Input = Numeric | Category | Fixed
