"""Pure exploration: run where s is largest (Forrester and Keane 2009, §4.2)."""

import math
from dataclasses import dataclass

import numpy as np

from surrogate_core.search.criteria.several_objectives.fronts import joint_moments
from surrogate_core.search.interface.base import Criterion
from surrogate_core.search.interface.score import Score
from surrogate_core.search.interface.step import Step


@dataclass(frozen=True, kw_only=True)
class MaxError(Criterion):
    slug = "max-error"
    title = "Maximum error"
    summary = "Runs where the model is least sure. For an accurate model, not for an optimum."
    source = "Forrester and Keane 2009, §4.2"
    objective_range = (1, math.inf)

    def score(self, step: Step) -> Score:
        alone = len(step.objectives) == 1
        unit = step.objective.unit_at(step.best) if alone else 1.0
        return Score(
            lambda points: np.log(np.linalg.norm(joint_moments(step, points)[1], axis=1)),
            label="Estimated error" if alone else "Estimated error, over the objectives' spreads",
            reason="The model is least sure of the result here.",
            logarithmic=True,
            shown=lambda values: unit * np.exp(values),
        )
