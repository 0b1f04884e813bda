"""NSGA-II on the surrogates (Deb et al. 2002; Forrester and Keane 2009, §6).

Of the predicted front, the design that lies farthest beyond the runs' front is run next:

    margin = min over members y* of maxⱼ (y*ⱼ − ŷⱼ) / rⱼ,    where r is the front's size.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from surrogate_core.base.component import setting
from surrogate_core.numerics import Array
from surrogate_core.numerics.optimisers.nsga2 import evolve_front, undominated
from surrogate_core.search.criteria.several_objectives.fronts import (
    extent_of,
    front_of,
    joint_means,
)
from surrogate_core.search.interface.base import Criterion
from surrogate_core.search.interface.maximise import is_open
from surrogate_core.search.interface.score import Choice, Score
from surrogate_core.search.interface.step import Step


@dataclass(frozen=True, kw_only=True)
class Nsga2(Criterion):
    slug = "nsga2"
    title = "NSGA-II on the surrogates"
    summary = "Evolves the predicted Pareto front and runs its most novel design. Never explores."
    source = "Forrester and Keane 2009, §6"
    needs_error = False
    objective_range = (2, math.inf)

    population: int = setting(60, "Designs in each generation.", low=4, high=1000)
    generations: int = setting(30, "How long the front evolves.", low=1, high=1000)

    def score(self, step: Step) -> Score:
        front, (_, size) = front_of(step), extent_of(step)

        def margins(points: Array) -> Array:
            return ((front - joint_means(step, points)[:, None, :]) / size).max(axis=2).min(axis=1)

        return Score(
            margins,
            label="Predicted margin over the front, as a share of its size",
            reason="Lies on the predicted Pareto front, farthest beyond the runs so far.",
        )

    def choose(self, step: Step, score: Score) -> Choice:
        points = self.predicted_front(step)
        points = points[is_open(step, points, score.spacing)]
        if not len(points):
            return super().choose(step, score)
        return score.choice(points[score.values(points).argmax()])

    def predicted_front(self, step: Step) -> Array:
        """Return the undominated points among those predicted to work and to meet the limits."""
        region, points = step.models.region, step.search.listed_points
        losses, violation = partial(joint_means, step), partial(_violation, step)
        if points is None:
            points = evolve_front(
                losses,
                violation,
                region.repair,
                np.vstack([step.X.clip(0, 1), region.sample(self.population, step.rng)]),
                population=self.population,
                generations=self.generations,
                seed=int(step.rng.integers(2**31)),
            )
        return undominated(points, losses, violation)


def _violation(step: Step, points: Array) -> Array:
    total = 1.0 * ~step.models.region.contains(points) + step.expects_failure(points)
    for limit in step.limits:
        total += np.nan_to_num(limit.excess(points), nan=1e6).clip(0, 1e6)
    return total
