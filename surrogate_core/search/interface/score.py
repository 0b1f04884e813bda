"""A criterion as a function of position, and the point chosen by it."""

from dataclasses import dataclass, field, replace

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.optimisers.lbfgs import Vectorised
from surrogate_core.search.interface.beliefs import LimitBelief
from surrogate_core.search.interface.ellipsoid import Ellipsoid
from surrogate_core.search.interface.state import SearchState

# The penalty for each unit of −log probability, in standard deviations of the objective.
_PENALTY = 10.0
UNSCALED_ERROR = (
    "It uses its own model, with an unscaled error, so it does not follow from the error plotted "
    "here."
)


@dataclass(frozen=True)
class Guide:
    """A smooth function whose maxima within the predicted limits are worth scoring.

    margins: each limit is tried at its edge, and then these many standard errors inside.
    restarts: how many random starts to make, beside the best point so far.
    """

    values: Vectorised
    margins: tuple[float, ...]
    restarts: int = 0


@dataclass(frozen=True)
class Score:
    """`values` maps encoded points to numbers; the next run goes where they are largest.

    logarithmic: the values are the log of a utility that a probability may multiply.
    label, shown: the name of the plotted quantity, and the map from values to it.
    reason: why a point that maximises the score is worth running, in the user's terms.
    box: the (low, high) corners of a trust region, if the search is confined to one.
    ellipsoid: the part of the box to search, if the trust region is that shape.
    starts: points that the search should try, beside its own.
    limits: the score's own beliefs about the limits on outputs, in place of the step's.
    guide: leads the search along the edges of the limits.
    spacing: the least distance from a pending run.
    state: JSON that is kept with the run, for the criterion to read at later steps.
    own_model: a sentence on the model that it uses, if that is not the one that users see.
    note: any other way in which it departs from a formula over the plotted mean and error.
    log_discount: a weight that the search applies, and that the plot leaves out.
    is_broad: its peaks are so flat that a short climb from the best point gets all their worth.
    """

    values: Vectorised
    label: str
    reason: str
    logarithmic: bool = False
    shown: Vectorised = np.asarray
    box: tuple[Array, Array] | None = None
    starts: Array | None = None
    spacing: float = 1e-3
    state: SearchState = field(default_factory=dict)
    own_model: str = ""
    note: str = ""
    log_discount: Vectorised | None = None
    guide: Guide | None = None
    ellipsoid: Ellipsoid | None = None
    is_broad: bool = False
    limits: tuple[LimitBelief, ...] | None = None

    def weighted_by(self, log_probability: Vectorised) -> "Score":
        """Multiply by a probability or, if that cannot be done, cut where it is below ½."""

        def values(points: Array) -> Array:
            weight = log_probability(points)
            if not self.logarithmic:
                weight = _PENALTY * np.minimum(weight + np.log(2), 0)
            return self.values(points) + weight

        return replace(self, values=values)

    def sought(self) -> "Score":
        """Return the score that the search maximises: this one, with any discount applied."""
        if self.log_discount is None:
            return self
        return replace(self.weighted_by(self.log_discount), log_discount=None)

    def with_note(self, sentence: str) -> "Score":
        return replace(self, note=f"{self.note} {sentence}".strip())

    def labelled(self) -> "Score":
        """Return the score with a label and a note that say so if it uses its own model."""
        if not self.own_model:
            return self
        note = f"{self.own_model} {self.note}".strip()
        return replace(self, label=f"{self.label} (own model)", note=note)

    def shown_down_to(self, points: Array) -> "Score":
        """Clip the plot below its least value at `points`, as a penalty would dwarf the rest."""
        if self.logarithmic:
            return self

        def shown(values: Array) -> Array:
            return self.shown(np.maximum(values, self.values(points).min() - 1))

        return replace(self, shown=shown)

    def choice(self, point: Array) -> "Choice":
        return Choice(point, self.reason, self.state)


@dataclass(frozen=True)
class Choice:
    """A point to run, and why.

    fidelity: the index of a cheaper level; None is the most accurate.
    plan: the slug of the sampling plan that chose it; empty if a criterion did.
    """

    point: Array
    reason: str
    state: SearchState = field(default_factory=dict)
    fidelity: int | None = None
    plan: str = ""
