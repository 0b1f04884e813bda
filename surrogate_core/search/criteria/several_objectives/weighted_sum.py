"""Expected improvement of Σ wⱼ Yⱼ / rⱼ, where r is the front's size (Forrester and Keane 2009, §6).

Sweeping the weights traces a convex front, and misses the hollows of any other.
"""

import math
from dataclasses import dataclass

import numpy as np

from surrogate_core.base.component import setting
from surrogate_core.numerics import Array
from surrogate_core.problem.definition import Problem
from surrogate_core.search.criteria.one_objective.expected_improvement import (
    log_expected_improvement,
)
from surrogate_core.search.criteria.several_objectives.fronts import (
    front_of,
    joint_moments,
    miscount,
    predicted_extent,
    sweep,
    weights_in_words,
)
from surrogate_core.search.interface.base import Criterion
from surrogate_core.search.interface.score import UNSCALED_ERROR, Score
from surrogate_core.search.interface.step import Step
from surrogate_core.surrogates import Surrogate


@dataclass(frozen=True, kw_only=True)
class WeightedSum(Criterion):
    slug = "weighted-sum"
    title = "Weighted sum"
    summary = "Adds the objectives into one. Misses any hollow in the front."
    source = "Forrester and Keane 2009, §6"
    needs_error = False
    objective_range = (2, math.inf)

    weights: tuple[float, ...] | None = setting(
        None,
        "The importance of each objective, after scaling it by the front's size. Automatic "
        "sweeps through them, run by run.",
        low=0,
    )

    def refusal(self, problem: Problem, surrogate: Surrogate) -> str | None:
        if self.weights is not None and not any(self.weights):
            return "The weights are all zero. Give at least one objective a weight."
        return super().refusal(problem, surrogate) or miscount(
            "weights", self.weights, problem.objectives
        )

    def score(self, step: Step) -> Score:
        weights = np.array(self.weights or np.diff(np.sort([0, *sweep(step), 1])))
        slopes = weights / weights.sum() / predicted_extent(step)[1]
        best = float((front_of(step) @ slopes).min())

        def values(points: Array) -> Array:
            mean, std = joint_moments(step, points)
            return log_expected_improvement(mean @ slopes, np.sqrt(std**2 @ slopes**2), best)

        return Score(
            values,
            label="Expected improvement of the weighted sum",
            reason=f"Best improves the sum weighted {weights_in_words(step, weights)}.",
            logarithmic=True,
            shown=np.exp,
            own_model=UNSCALED_ERROR,
        )
