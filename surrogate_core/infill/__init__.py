"""Import paths that released manuals and scripts use. Nothing is defined here."""

from surrogate_core.search import CRITERIA

__all__ = ["CRITERIA"]
