"""What is wanted of an output."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

from surrogate_core.problem.stored import Stored
from surrogate_core.problem.values import finite_number


@dataclass(frozen=True)
class Objective(Stored):
    """The base of the kinds of objective.

    title: its name in a menu.
    sign: −1 if the output, or its distance from a target, is to be large, and else 1.
    """

    title: ClassVar[str]
    sign: ClassVar[float] = 1.0

    name: str

    @property
    def target(self) -> float | None:
        """The value to come close to, if there is one."""
        return None

    def loss(self, value: Any) -> Any:
        """Return the output as a number to make small."""
        return self.sign * value

    def better_than(self, value: float) -> tuple[float, float]:
        """Return the ends of the range of results that would improve on `value`."""
        return (-math.inf, value) if self.sign > 0 else (value, math.inf)

    def describe(self, label: str) -> str:
        return f"{self.title} {label}"


@dataclass(frozen=True)
class Minimize(Objective):
    """Make an output as small as possible.

    Parameters
    ----------
    name : str
        The output.

    Examples
    --------
    >>> Minimize("mass").better_than(2.0)
    (-inf, 2.0)
    """

    kind = "minimize"
    title = "Minimise"


@dataclass(frozen=True)
class Maximize(Objective):
    """Make an output as large as possible.

    Parameters
    ----------
    name : str
        The output.

    Examples
    --------
    >>> Maximize("yield").better_than(80.0)
    (80.0, inf)
    """

    kind = "maximize"
    title = "Maximise"
    sign = -1.0


@dataclass(frozen=True)
class Target(Objective):
    """Bring an output as close to a value as possible.

    Parameters
    ----------
    name : str
        The output.
    value : float

    Examples
    --------
    >>> Target("frequency", 24).better_than(25.0)
    (23.0, 25.0)
    """

    kind = "target"
    title = "Target"

    value: float

    def __post_init__(self) -> None:
        vars(self).update(value=finite_number(f"The target of {self.name!r}", self.value))

    @property
    def target(self) -> float:
        return self.value

    def loss(self, value: Any) -> Any:
        return abs(value - self.value)

    def better_than(self, value: float) -> tuple[float, float]:
        return self.value - self.loss(value), self.value + self.loss(value)

    def describe(self, label: str) -> str:
        return f"Bring {label} to {self.value:g}"


OBJECTIVE_KINDS: list[type[Objective]] = [Minimize, Maximize, Target]
