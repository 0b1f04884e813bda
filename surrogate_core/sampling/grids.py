"""Regular grids of valid designs."""

import math
from collections.abc import Sequence

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.problem.encoding import Encoding


def at_levels(encoding: Encoding, levels: Sequence[int], indices: Array) -> Array:
    """Return valid points from indices among each input's evenly spaced levels, ends included."""
    fractions = indices / np.maximum(np.array(levels) - 1, 1)
    for j, count in enumerate(encoding.level_counts):
        if math.isfinite(count) and not getattr(encoding.varied[j], "log", False):
            fractions[:, j] = (np.rint(fractions[:, j] * (count - 1)) + 0.5) / count
    return encoding.spread(fractions)


def grid(encoding: Encoding, levels: Sequence[int], rng: np.random.Generator, most: int) -> Array:
    """Return every combination of the levels, or `most` random ones if there are more than that."""
    if math.prod(levels) > most:
        return at_levels(encoding, levels, rng.integers(levels, size=(most, len(levels))))
    return at_levels(encoding, levels, _combinations(levels))


def _combinations(levels: Sequence[int]) -> Array:
    strides = np.cumprod([1, *levels[:0:-1]])[::-1]
    return np.arange(math.prod(levels))[:, None] // strides % np.array(levels)
