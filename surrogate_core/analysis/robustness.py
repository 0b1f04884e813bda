"""The released path of names that are defined in `surrogate_core.explore.robustness`."""

from surrogate_core.explore.robustness import robustness

__all__ = ["robustness"]
