"""Pure exploration: run where s is largest (Forrester and Keane 2009, §4.2)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.search.criteria.discounts import discounted
from surrogate_core.search.interface.base import Criterion
from surrogate_core.search.interface.score import Score
from surrogate_core.search.interface.step import Step


@dataclass(frozen=True, kw_only=True)
class MaxError(Criterion):
    slug = "max-error"
    title = "Maximum error"
    summary = "Runs where the model is least sure. For an accurate model, not for an optimum."
    source = "Forrester and Keane 2009, §4.2"
    objective_range = (0, math.inf)
    uses_reported_error = True

    def score(self, step: Step) -> Score:
        beliefs = step.objectives or [*map(step.beliefs.about_output, step.models.main_outputs)]
        alone = len(beliefs) == 1
        # The error of a target's output is wanted, not that of its distance from the target.
        beliefs = [replace(belief, target=None) for belief in beliefs]
        unit = beliefs[0].unit_at(0.0) if alone else 1.0

        def values(points: Array) -> Array:
            return np.log(np.linalg.norm([belief.moments(points)[1] for belief in beliefs], axis=0))

        score = Score(
            values,
            label="Estimated error" if alone else "Estimated error, over the outputs' spreads",
            reason="The model is least sure of the result here.",
            logarithmic=True,
            shown=lambda values: unit * np.exp(values),
        )
        return discounted(step, score, seeks_gain=False)
