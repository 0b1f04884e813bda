"""The released path of names that are defined in `surrogate_core.advice.cost`."""

from surrogate_core.advice.cost import Campaign, counted, measured

__all__ = ["Campaign", "counted", "measured"]
