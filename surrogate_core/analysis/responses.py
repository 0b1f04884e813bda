"""The released path of names that are defined in `surrogate_core.models.responses`."""

from surrogate_core.models.responses import Response

__all__ = ["Response"]
