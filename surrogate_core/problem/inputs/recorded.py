"""Inputs that each run records, and that nobody chooses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self

from surrogate_core.base.errors import InputError
from surrogate_core.problem.inputs.base import Input
from surrogate_core.problem.inputs.category import is_label
from surrogate_core.problem.values import finite_number


@dataclass(frozen=True)
class Measured(Input):
    """A number that is recorded with each run and modelled, but never chosen.

    Parameters
    ----------
    name : str
    value : float, optional
        The value that predictions assume when a design gives none. By default it is the average
        over the runs.

    Examples
    --------
    >>> Measured("humidity", 45).describe()
    'measured; predictions assume 45'
    """

    kind = "measured"
    is_chosen = False
    is_recorded = True

    value: float | None = None

    def __post_init__(self) -> None:
        if self.value is not None:
            vars(self).update(value=finite_number(f"The value of {self.name!r}", self.value))

    @classmethod
    def from_values(cls, name: str, values: Sequence[Any], old: Input) -> Self:
        if words := [value for value in values if isinstance(value, str)]:
            raise InputError(
                f"{name!r} holds text such as {words[0][:40]!r}, not numbers. Make it a block."
            )
        return cls(name)

    @property
    def known_values(self) -> tuple[Any, ...]:
        return () if self.value is None else (self.value,)

    listed = known_values

    def with_listed(self, values: Sequence[Any]) -> Self:
        if len(values) > 1:
            raise InputError(f"Give {self.name!r} one value to assume, or none for its average.")
        return replace(self, value=values[0] if values else None)

    def describe(self) -> str:
        assumed = "its average" if self.value is None else f"{self.value:g}"
        return f"measured; predictions assume {assumed}"


@dataclass(frozen=True)
class Block(Input):
    """A grouping of runs, such as a day or a batch, that shifts their results.

    Any word or number names a block. Each block's shift is estimated and taken out, so
    predictions are for the average block unless a design names one.

    Parameters
    ----------
    name : str

    Examples
    --------
    >>> Block("day").check("Tuesday")
    'Tuesday'
    """

    kind = "block"
    is_chosen = False
    is_recorded = True
    is_grouping = True

    @classmethod
    def from_values(cls, name: str, values: Sequence[Any], old: Input) -> Self:
        return cls(name)

    @property
    def holds_text(self) -> bool:
        return True

    def describe(self) -> str:
        return "a block; predictions are for the average one"

    def _checked(self, value: Any) -> Any:
        if isinstance(value, date):
            return value.isoformat()
        if not is_label(value):
            raise InputError(f"The block {self.name!r} must be a word or a number, not {value!r}.")
        # A table gives 2.0, and a typed cell "2", for the block that Python calls 2.
        if isinstance(value, str):
            value = value.strip()
            return int(value) if value.isascii() and value.isdigit() else value or None
        return int(value) if float(value).is_integer() else value
