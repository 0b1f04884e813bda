"""The released path of names that are defined in `surrogate_core.advice.race`."""

from surrogate_core.advice.race import by_criterion, race

__all__ = ["by_criterion", "race"]
