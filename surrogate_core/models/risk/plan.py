"""The first runs of a study that estimates a risk, which must reach into the tails."""

import numpy as np

from surrogate_core.models.models import Models
from surrogate_core.numerics import Array

# Fewer would leave whole sides of even a plane unseen.
FEWEST_RUNS = 8


def in_the_tails(models: Models, points: Array, fractions: Array) -> Array:
    """Return a plan's points with each uncertain input spread by `fractions`, from 0 to 1.

    With more inputs, each needs to go less far for a run to be as unlikely. A skewed input's values
    lie midway between even steps in its own units and in standard deviations.
    """
    encoding, scatter = models.encoding, models.problem.scatter
    reach = float(np.clip(7 / np.sqrt(len(scatter)), 2.5, 4.5))
    moved = points.copy()
    for name, distribution in zip(scatter.names, scatter.distributions, strict=True):
        if name in scatter.uncertain:
            column = encoding.columns[name].start
            u = np.append([-reach, reach], reach * (2 * fractions[:, column] - 1))
            low, high, *even = encoding.encode_input(name, distribution.from_standard(u))[:, 0]
            moved[:, column] = (low + (high - low) * fractions[:, column] + even) / 2
    return models.region.repair(moved)
