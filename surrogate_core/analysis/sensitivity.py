"""The released path of names that are defined in `surrogate_core.explore.sensitivity`."""

from surrogate_core.explore.sensitivity import (
    interactions,
    main_effects,
    morris_screening,
    sobol_indices,
)

__all__ = ["interactions", "main_effects", "morris_screening", "sobol_indices"]
