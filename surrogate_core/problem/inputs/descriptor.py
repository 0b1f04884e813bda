"""An input whose value another input fixes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from surrogate_core.base.errors import InputError
from surrogate_core.problem.inputs.base import Input
from surrogate_core.problem.inputs.category import is_label
from surrogate_core.problem.values import as_list, plain


@dataclass(frozen=True)
class Descriptor(Input):
    """A property of a category's choices, such as the density of each alloy.

    Suggestions carry the value that belongs to their choice, and formulas may use it.

    Parameters
    ----------
    name : str
    of : str
        The name of the input that fixes it.
    values : dict, or sequence of pairs
        Its value for each choice. It is blank for a choice that is left out.

    Examples
    --------
    >>> density = Descriptor("density", "alloy", {"steel": 7.8, "aluminium": 2.7})
    >>> density.default({"alloy": "steel"})
    7.8
    """

    kind = "descriptor"
    is_chosen = False

    of: str
    values: Mapping[Any, Any] | Sequence[tuple[Any, Any]]

    def __post_init__(self) -> None:
        given = self.values.items() if isinstance(self.values, Mapping) else self.values
        pairs = [as_list(self.name, "pairs", pair) for pair in as_list(self.name, "pairs", given)]
        if not pairs or not all(len(pair) == 2 and all(map(is_label, pair)) for pair in pairs):
            raise InputError(f"{self.name!r} needs a word or a number for each of {self.of!r}.")
        # Pairs, as JSON would turn the keys of a dict into text.
        vars(self).update(values=tuple((plain(key), plain(value)) for key, value in pairs))

    @property
    def known_values(self) -> tuple[Any, ...]:
        return tuple(dict(self.values).values())

    def default(self, design: Mapping[str, Any]) -> Any:
        return dict(self.values).get(design.get(self.of))

    def describe(self) -> str:
        return f"follows {self.of}"

    def references(self) -> tuple[str, ...]:
        return (self.of,)

    def _checked(self, value: Any) -> Any:
        return value if self.holds_text and is_label(value) else super()._checked(value)
