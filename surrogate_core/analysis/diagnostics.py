"""The released path of names that are defined in `surrogate_core.accuracy.diagnostics`."""

from surrogate_core.accuracy.diagnostics import diagnose

__all__ = ["diagnose"]
