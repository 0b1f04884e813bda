"""NSGA-II on the surrogates (Deb et al. 2002; Forrester and Keane 2009, §6).

Of the predicted front, the design that lies farthest beyond the runs' front is run next:

    margin = min over members y* of maxⱼ (y*ⱼ − ŷⱼ) / rⱼ,    where r is the front's size.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate_core.base.component import setting
from surrogate_core.base.progress import checkpoint
from surrogate_core.numerics import Array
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
        """The undominated points among those predicted to work and to meet the limits."""
        import moocore

        points = step.snapshot.listed_points
        if points is None:
            points = self._evolved(step)
        points = points[_violation(step, points) <= 0]
        return points[moocore.is_nondominated(joint_means(step, points))] if len(points) else points

    def _evolved(self, step: Step) -> Array:
        from pymoo.algorithms.moo.nsga2 import NSGA2
        from pymoo.core.problem import Problem
        from pymoo.optimize import minimize

        region = step.snapshot.region

        class Surrogates(Problem):
            def _evaluate(self, genes: Array, out: dict[str, Any], *_: Any, **__: Any) -> None:
                checkpoint()
                points = region.repair(genes)
                out["F"] = np.nan_to_num(joint_means(step, points), nan=1e6).clip(-1e6, 1e6)
                out["G"] = _violation(step, points)

        k, objectives = region.encoding.dimension, len(step.objectives)
        problem = Surrogates(n_var=k, n_obj=objectives, n_ieq_constr=1, xl=0.0, xu=1.0)
        first = np.vstack([step.X.clip(0, 1), region.sample(self.population, step.rng)])
        algorithm = NSGA2(self.population, sampling=first, eliminate_duplicates=False)
        seed = int(step.rng.integers(2**31))
        result = minimize(problem, algorithm, ("n_gen", self.generations), seed=seed)
        return region.repair(result.pop.get("X"))


def _violation(step: Step, points: Array) -> Array:
    total = 1.0 * ~step.snapshot.region.contains(points) + step.expects_failure(points)
    for limit in step.limits:
        total += np.nan_to_num(limit.excess(points), nan=1e6).clip(0, 1e6)
    return total
