"""Events such as `stress > 250 or sag > 3`, and limits on their probability."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from scipy.special import ndtri

from surrogate_core.base.errors import InputError
from surrogate_core.numerics import Array
from surrogate_core.problem.expressions import Expression, check_text, parse_expression
from surrogate_core.problem.limits import Limit, parse_limit
from surrogate_core.problem.scatter.calls import alternatives_of, margin_text


@dataclass(frozen=True)
class Event:
    """Something that happens in some of the scattered cases.

    alternatives: it happens where all the comparisons of any one alternative hold.
    margin: a formula that is negative exactly where it happens.
    """

    text: str
    alternatives: tuple[tuple[Limit, ...], ...]
    margin: Expression

    @property
    def names(self) -> tuple[str, ...]:
        return self.margin.names

    def happens(self, columns: Mapping[str, Any]) -> Array:
        return self.margin(columns) < 0

    def opposite(self) -> "Event":
        """Return the event that this one does not happen."""
        ways: list[list[str]] = [[]]
        for comparisons in self.alternatives:
            broken = [text for limit in comparisons for text in ways_to_break(limit)]
            ways = [[*way, text] for way in ways for text in broken]
        return parse_event(" or ".join(" and ".join(way) for way in ways))


@dataclass(frozen=True)
class RiskLimit:
    """A limit `P(event) <= allowed`. One typed as `P(...) >= p` has the opposite event."""

    text: str
    event: Event
    allowed: float

    @property
    def beta(self) -> float:
        """The reliability index that it asks for."""
        return -float(ndtri(self.allowed))


@functools.lru_cache(maxsize=256)
def parse_event(text: str) -> Event:
    check_text(text)
    margin = parse_expression(margin_text(text))
    if margin.statistics:
        raise InputError(f"The event {text!r} holds a statistic. Compare plain inputs and outputs.")
    alternatives = tuple(tuple(map(parse_limit, parts)) for parts in alternatives_of(text))
    return Event(text.strip(), alternatives, margin)


def ways_to_break(limit: Limit) -> list[str]:
    """Return the comparisons of which one holds where a limit is broken."""
    ends = (("<", limit.low), (">", limit.high))
    return [f"{limit.quantity.text} {side} {end:.15g}" for side, end in ends if math.isfinite(end)]


def risk_limit(limit: Limit, formulas: Mapping[str, Expression]) -> RiskLimit | None:
    """Return a limit on one probability as such, also by way of a computed output; else None."""
    quantity = limit.quantity
    while quantity.bare_name in formulas:
        quantity = formulas[str(quantity.bare_name)]
    statistic = quantity.bare_statistic
    if statistic is None or statistic.function != "P":
        return None
    ends = [end for end in (limit.low, limit.high) if math.isfinite(end)]
    if len(ends) != 1 or not 0 < ends[0] < 1:
        raise InputError(
            f"The limit {limit.text!r} must compare the probability with one number between 0 "
            "and 1, as in 'P(stress > 250) <= 1e-4'. No sample can show a risk of exactly 0."
        )
    event = parse_event(statistic.argument)
    if math.isfinite(limit.high):
        return RiskLimit(limit.text, event, limit.high)
    return RiskLimit(limit.text, event.opposite(), float(f"{1 - limit.low:.10g}"))
