"""How much work a fit may spend on choosing its form."""

from enum import StrEnum


class Effort(StrEnum):
    """A search for an optimum refits at every step, so only other uses pay for a choice of form."""

    PLAIN = "plain"
    WHERE_POOR = "where-poor"
    BEST = "best"
