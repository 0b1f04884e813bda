"""The released path of names that are defined in `surrogate_core.search.interface.score`."""

from surrogate_core.search.interface.score import Score

__all__ = ["Score"]
