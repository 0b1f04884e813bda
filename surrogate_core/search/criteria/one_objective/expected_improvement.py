"""Expected improvement (Jones, Schonlau and Welch 1998), searched as its logarithm.

EI = s (u Φ(u) + φ(u)),    u = (y_min − ŷ) / s.

In an experiment s includes the noise τ, and never vanishes. EI is then multiplied by 1 − τ / s
(Huang et al. 2006), so that repeats of a design stop once they have little left to tell.
"""

from dataclasses import dataclass

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.gaussian import log_improvement
from surrogate_core.search.criteria.discounts import discounted
from surrogate_core.search.interface.base import Criterion
from surrogate_core.search.interface.score import Score
from surrogate_core.search.interface.step import Step

_NOISE_NOTE = "Results are noisy, so it is multiplied by 1 − τ/s, where τ is the noise."


def log_expected_improvement(mean: Array, std: Array, best: float | Array) -> Array:
    return np.log(std) + log_improvement((best - mean) / std)


@dataclass(frozen=True, kw_only=True)
class ExpectedImprovement(Criterion):
    slug = "ei"
    title = "Expected improvement"
    summary = "Balances a good prediction against the chance of a surprise."
    source = "Forrester and Keane 2009, §4.3.1"
    uses_reported_error = True

    def score(self, step: Step) -> Score:
        objective, best = step.objective, step.best
        unit = objective.unit_at(best)

        def values(points: Array) -> Array:
            mean, std = objective.moments(points)
            log_gain = log_expected_improvement(mean, std, best)
            if objective.signal_to_noise is not None:
                log_gain += np.log(
                    (1 - (1 + objective.signal_to_noise(points)) ** -0.5).clip(1e-12)
                )
            return log_gain

        score = Score(
            values,
            label="Expected improvement",
            reason="Offers the largest expected improvement on the best run.",
            logarithmic=True,
            shown=lambda values: unit * np.exp(values),
            note="" if objective.signal_to_noise is None else _NOISE_NOTE,
        )
        return discounted(step, score)
