"""The released path of names that are defined in `surrogate_core.base.component`."""

from surrogate_core.base.component import setting

__all__ = ["setting"]
