"""Expected improvement (Jones, Schonlau and Welch 1998), searched as its logarithm.

EI = s (u Φ(u) + φ(u)),    u = (y_min − ŷ) / s.
"""

from dataclasses import dataclass

import numpy as np

from surrogate_core.infill.base import Criterion
from surrogate_core.infill.score import Score
from surrogate_core.infill.step import Step
from surrogate_core.numerics import Array
from surrogate_core.numerics.gaussian import log_improvement


def log_expected_improvement(mean: Array, std: Array, best: float | Array) -> Array:
    return np.log(std) + log_improvement((best - mean) / std)


@dataclass(frozen=True, kw_only=True)
class ExpectedImprovement(Criterion):
    slug = "ei"
    title = "Expected improvement"
    summary = "Balances a good prediction against the chance of a surprise."
    source = "Forrester and Keane 2009, §4.3.1"

    def score(self, step: Step) -> Score:
        objective, best = step.objective, step.best
        unit = objective.unit_at(best)
        return Score(
            lambda points: log_expected_improvement(*objective.moments(points), best),
            label="Expected improvement",
            reason="Offers the largest expected improvement on the best run.",
            logarithmic=True,
            shown=lambda values: unit * np.exp(values),
        )
