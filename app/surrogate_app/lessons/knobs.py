"""What a student can set in a lesson. Values come from widgets and links, so each is checked."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from surrogate_core.base.errors import InputError, unknown_name
from surrogate_core.search import CRITERIA


@dataclass(frozen=True)
class Slider:
    """A whole number if its default is one. `when` shows it only for some options of a `Choice`."""

    name: str
    label: str
    default: float
    low: float
    high: float
    help: str
    _: KW_ONLY
    step: float = 1
    when: tuple[str, ...] = ()

    def checked(self, value: Any) -> float:
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = math.nan
        whole = isinstance(self.default, int)
        if not self.low <= number <= self.high or (whole and not number.is_integer()):
            raise InputError(
                f"{self.name!r} must be a {'whole ' * whole}number from {self.low:g} to "
                f"{self.high:g}, not {str(value)[:30]!r}."
            )
        return int(number) if whole else round(number, 10)


@dataclass(frozen=True)
class Choice:
    """`options` maps each value to its title; the first is the default."""

    name: str
    label: str
    options: Mapping[str, str]
    help: str

    @property
    def default(self) -> str:
        return next(iter(self.options))

    def checked(self, value: Any) -> str:
        if value not in self.options:
            raise unknown_name(self.name, str(value)[:30], self.options)
        return str(value)


Knob = Slider | Choice

SEED = Slider("seed", "Seed", 0, 0, 999_999, "The same seed gives the same plan and noise.")


def criterion_choice(*slugs: str) -> Choice:
    return Choice(
        "criterion",
        "Criterion",
        {slug: CRITERIA[slug].title for slug in slugs},
        "The rule that picks the next run. You can change it between steps.",
    )


def run_count(default: int, low: int, high: int) -> Slider:
    return Slider("runs", "Runs", default, low, high, "How many runs the model learns from.")
