"""An input that is one of several unordered choices."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Self

from surrogate_core.base.errors import InputError, unknown_name
from surrogate_core.problem.columns import ChoiceColumns
from surrogate_core.problem.inputs.base import Input
from surrogate_core.problem.inputs.numbers import listable
from surrogate_core.problem.values import as_list, plain


@dataclass(frozen=True)
class Category(Input):
    """One of several unordered choices.

    Parameters
    ----------
    name : str
    choices : sequence of str or float
    when : str, optional
        A condition on other inputs. Where it does not hold, this input is blank.

    Examples
    --------
    >>> Category("alloy", ["steel", "aluminium"]).describe()
    'steel, aluminium'
    """

    kind = "category"

    choices: Sequence[str | float]
    _: KW_ONLY
    when: str | None = None

    def __post_init__(self) -> None:
        choices = tuple(map(plain, as_list(self.name, "choices", self.choices)))
        if not choices or not all(map(is_label, choices)):
            raise InputError(f"{self.name!r} needs a list of choices, each a word or a number.")
        if len(set(choices)) < len(choices):
            raise InputError(f"{self.name!r} lists a choice twice. Remove the repeat.")
        vars(self).update(choices=choices)

    @classmethod
    def from_values(cls, name: str, values: Sequence[Any], old: Input) -> Self:
        choices = listable(name, values or old.known_values)
        choices.sort(key=lambda value: (isinstance(value, str), value))
        return cls(name, choices, when=getattr(old, "when", None))

    @property
    def options(self) -> tuple[Any, ...]:
        return tuple(self.choices)

    listed = options

    def with_listed(self, values: Sequence[Any]) -> Self:
        return replace(self, choices=values)

    def columns(self) -> ChoiceColumns:
        return ChoiceColumns(self.name, self.choices)

    def describe(self) -> str:
        return ", ".join(map(label_text, self.choices)) + self._when()

    def covering(self, values: Sequence[Any]) -> Input:
        new = [value for value in dict.fromkeys(values) if value not in (None, *self.choices)]
        return replace(self, choices=[*self.choices, *new]) if new else self

    def choice(self, value: Any) -> str | float:
        """Return the choice that `value` is, or spells."""
        for choice in self.choices:
            if choice == value or str(choice) == str(value):
                return choice
        raise unknown_name(f"{self.name!r} choice", value, map(str, self.choices))

    _checked = choice


def is_label(value: Any) -> bool:
    return isinstance(value, str) or (isinstance(value, numbers.Real) and math.isfinite(value))


def label_text(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:g}"
