"""A test problem as the solver of a problem file."""

import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from surrogate_core.base.errors import InputError
from surrogate_core.testbed import Example, example
from surrogate_core.testbed.airfoils import AIRFOILS


def example_at(slug: str, angle: float | None) -> Example:
    """Return a test problem, or an airfoil problem at another angle of attack."""
    standard = example(slug)
    if angle is None:
        return standard
    if slug not in AIRFOILS:
        raise InputError(f"{standard.title} has no angle of attack. Remove 'angle'.")
    return AIRFOILS[slug](angle)


def evaluate(
    design: Mapping[str, Any], slug: str, angle: float | None, fidelity: int | None
) -> dict[str, float]:
    # Any noise is seeded by the design, so that a study repeats.
    rng = np.random.default_rng(zlib.crc32(repr(design).encode()))
    return example_at(slug, angle).evaluate(design, rng, fidelity)
