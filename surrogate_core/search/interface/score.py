"""A criterion as a function of position, and the point chosen by it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.optimisers.lbfgs import Vectorised

# How many standard deviations of the objective a nat of improbability costs a plain score.
_PENALTY = 10.0


@dataclass(frozen=True)
class Score:
    """`values` maps encoded points to numbers; the next run goes where they are largest.

    logarithmic: the values are the log of a utility that a probability may multiply.
    label, shown: the name of the plotted quantity, and the map from values to it.
    reason: why a point that maximises the score is worth running, in the user's terms.
    box: the (low, high) corners of a trust region, if the search is confined to one.
    starts: points that the search should try, beside its own.
    spacing: the least distance from a pending run.
    memo: JSON that is kept with the run, for the criterion to read at later steps.
    """

    values: Vectorised
    label: str
    reason: str
    logarithmic: bool = False
    shown: Vectorised = np.asarray
    box: tuple[Array, Array] | None = None
    starts: Array | None = None
    spacing: float = 1e-3
    memo: Mapping[str, Any] = field(default_factory=dict)

    def weighted_by(self, log_probability: Vectorised) -> "Score":
        """Times a probability. A score that cannot be multiplied is cut where that is below ½."""

        def values(points: Array) -> Array:
            weight = log_probability(points)
            if not self.logarithmic:
                weight = _PENALTY * np.minimum(weight + np.log(2), 0)
            return self.values(points) + weight

        return replace(self, values=values)

    def shown_down_to(self, points: Array) -> "Score":
        """Drawn level from just below its least at `points`, as a penalty would dwarf the rest."""
        if self.logarithmic:
            return self

        def shown(values: Array) -> Array:
            return self.shown(np.maximum(values, self.values(points).min() - 1))

        return replace(self, shown=shown)

    def choice(self, point: Array) -> "Choice":
        return Choice(point, self.reason, self.memo)


@dataclass(frozen=True)
class Choice:
    """`fidelity` is the index of a cheaper level; None is the most accurate."""

    point: Array
    reason: str
    memo: Mapping[str, Any] = field(default_factory=dict)
    fidelity: int | None = None
