"""The probability and expectation of improving a Pareto front (Keane 2006).

    PI = P(Y lies in the region of improvement),    EI = PI · ‖Ȳ − y*‖,

where Ȳ is the centroid of Y within that region and y* the member of the front nearest to it. Both
are sums over boxes; in two objectives these are the strips of Forrester and Keane's eq 91.
"""

from dataclasses import dataclass

import numpy as np

from surrogate_core.base.component import setting
from surrogate_core.numerics import Array
from surrogate_core.numerics.boxes import Boxes
from surrogate_core.numerics.fronts import (
    REGIONS,
    improvement_region,
    log_probability_and_centroid,
    moment_arm,
)
from surrogate_core.search.criteria.several_objectives.fronts import (
    extent_of,
    front_of,
    joint_moments,
)
from surrogate_core.search.interface.base import Criterion
from surrogate_core.search.interface.score import Score
from surrogate_core.search.interface.step import Step

_AIMS = {"dominate": "beat a design on the Pareto front", "augment": "join the Pareto front"}


@dataclass(frozen=True, kw_only=True)
class ParetoProbability(Criterion):
    slug = "pareto-pi"
    title = "Pareto probability of improvement"
    summary = "Runs where the front is most likely to improve, by however little."
    source = "Forrester and Keane 2009, eq 91"
    objective_range = (2, 4)

    region: str = setting(
        "dominate",
        "What counts as an improvement: beating a member of the front, or only joining it.",
        choices=REGIONS,
    )
    margin: float = setting(
        0.02,
        "The least improvement that counts, as a share of the front's size. With 0, the textbook "
        "form, a tie in one objective counts half, however bad the others are.",
        low=0,
        high=1,
    )

    def boxes(self, step: Step) -> Boxes:
        return improvement_region(front_of(step) - self.margin * extent_of(step)[1], self.region)

    def score(self, step: Step) -> Score:
        boxes = self.boxes(step)
        return Score(
            lambda points: log_probability_and_centroid(boxes, *joint_moments(step, points))[0],
            label="Probability of improving the front",
            reason=f"Is the most likely to {_AIMS[self.region]}.",
            logarithmic=True,
            shown=np.exp,
            spacing=0.02,
        )


@dataclass(frozen=True, kw_only=True)
class ParetoImprovement(ParetoProbability):
    slug = "pareto-ei"
    title = "Pareto expected improvement"
    summary = "Weighs the chance of improving the front by how far it would move."
    source = "Forrester and Keane 2009, eq 92"

    def score(self, step: Step) -> Score:
        front, (_, size) = front_of(step), extent_of(step)
        boxes = self.boxes(step)

        def values(points: Array) -> Array:
            log_chance, centroid = log_probability_and_centroid(boxes, *joint_moments(step, points))
            return log_chance + np.log(moment_arm(centroid / size, front / size).clip(1e-300))

        return Score(
            values,
            label="Expected improvement, as a share of the front's size",
            reason=f"Is expected to {_AIMS[self.region]} by the widest margin.",
            logarithmic=True,
            shown=np.exp,
        )
