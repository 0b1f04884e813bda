"""PI = Φ((y_min − δ − ŷ) / s) (Forrester and Keane 2009, eq 80, with a margin δ).

With no margin the safest improvement is an infinitesimal one, and the search creeps.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr

from surrogate_core.base.component import setting
from surrogate_core.numerics import Array
from surrogate_core.search.criteria.discounts import discounted
from surrogate_core.search.interface.base import Criterion
from surrogate_core.search.interface.score import Score
from surrogate_core.search.interface.step import Step

_MARGINS = (0.25, 0.05, 0.01, 0.001)


@dataclass(frozen=True, kw_only=True)
class ProbabilityOfImprovement(Criterion):
    slug = "pi"
    title = "Probability of improvement"
    summary = "Runs where the best result is most likely to be beaten by a margin."
    source = "Forrester and Keane 2009, eq 80"
    uses_reported_error = True

    margin: float | None = setting(
        None,
        "The least improvement that counts, as a share of the results' range. 0 is the textbook "
        "form. Automatic cycles from 0.25 down to 0.001.",
        low=0,
        high=100,
    )

    def variants(self) -> list[Criterion]:
        return [replace(self, margin=margin) for margin in (0.001, 0.01, 0.03, 0.1, 0.25, 0.5, 1)]

    def score(self, step: Step) -> Score:
        return discounted(step, self._score(step, step.objective.moments))

    def _score(self, step: Step, moments: Callable[[Array], tuple[Array, Array]]) -> Score:
        margin = step.in_turn(_MARGINS) if self.margin is None else self.margin
        objective, wanted = step.objective, step.best - margin * float(np.ptp(step.values))
        to_beat = objective.unscaled(wanted)

        def values(points: Array) -> Array:
            mean, std = moments(points)
            return log_ndtr((wanted - mean) / std)

        return Score(
            values,
            label="Probability of improvement",
            reason=f"Is the most likely to do better than {to_beat:.4g}.",
            logarithmic=True,
            shown=np.exp,
            spacing=0.01,
            note=f"It is the chance of doing better than {to_beat:.6g}." if margin else "",
        )
