"""The kinds of result that a run has."""

import math
from dataclasses import dataclass
from typing import Any

from surrogate_core.base.errors import InputError
from surrogate_core.problem.stored import Stored
from surrogate_core.problem.values import finite_number, is_blank


@dataclass(frozen=True)
class Output(Stored):
    """A result that is one number, with the range in which it must lie.

    Predictions, their intervals and exported models stay within that range. It is what the
    quantity can physically be; for what a design must achieve, use a limit.

    Parameters
    ----------
    name : str
    low, high : float, optional
        The ends of the range. Either may be left open.

    Examples
    --------
    >>> Output("yield", low=0, high=100).describe()
    'between 0 and 100'
    """

    kind = "number"

    name: str
    low: float | None = None
    high: float | None = None

    def __post_init__(self) -> None:
        low = _checked_end(f"The lowest value of {self.name!r}", self.low, -math.inf)
        high = _checked_end(f"The highest value of {self.name!r}", self.high, math.inf)
        if low is not None and high is not None and low >= high:
            raise InputError(
                f"The lowest value of {self.name!r} ({low:g}) must be below its highest ({high:g})."
            )
        vars(self).update(low=low, high=high)

    @property
    def range(self) -> tuple[float, float]:
        """The ends of the range. An open end is infinite."""
        return (
            -math.inf if self.low is None else self.low,
            math.inf if self.high is None else self.high,
        )

    def check(self, value: Any) -> Any:
        """Return a result as it is stored, or None if it is missing or not finite.

        A result outside the range is kept: a noisy measurement of a yield can read 100.4.
        """
        if is_blank(value):
            return None
        try:
            number = float(value.item() if hasattr(value, "item") else value)
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                f"The output {self.name!r} must be a number, not {value!r}. "
                "For a run that failed, use NaN."
            ) from None
        return number if math.isfinite(number) else None

    def describe(self) -> str:
        if self.low is None:
            return "any number" if self.high is None else f"at most {self.high:g}"
        if self.high is None:
            return f"at least {self.low:g}"
        return f"between {self.low:g} and {self.high:g}"


OUTPUT_KINDS: list[type[Output]] = [Output]


def _checked_end(what: str, value: Any, open_end: float) -> float | None:
    is_open = value is None or (isinstance(value, float) and value == open_end)
    return None if is_open else finite_number(what, value)
