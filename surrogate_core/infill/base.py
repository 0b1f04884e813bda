"""The released path of names that are defined in `surrogate_core.search.interface.base`."""

from surrogate_core.search.interface.base import Criterion

__all__ = ["Criterion"]
