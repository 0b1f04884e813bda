"""The released path of names that are defined in `surrogate_core.models.validation`."""

from surrogate_core.models.validation import Scheme, cross_validate

__all__ = ["Scheme", "cross_validate"]
