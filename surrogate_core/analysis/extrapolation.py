"""The released path of names that are defined in `surrogate_core.models.extrapolation`."""

from surrogate_core.models.extrapolation import extrapolation_warnings

__all__ = ["extrapolation_warnings"]
