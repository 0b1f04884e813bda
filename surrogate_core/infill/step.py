"""The released path of names that are defined in `surrogate_core.search.interface.step`."""

from surrogate_core.search.interface.step import Step

__all__ = ["Step"]
