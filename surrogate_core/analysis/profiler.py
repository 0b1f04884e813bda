"""The released path of names that are defined in `surrogate_core.explore.profiler`."""

from surrogate_core.explore.profiler import optimise_unlocked, profile

__all__ = ["optimise_unlocked", "profile"]
