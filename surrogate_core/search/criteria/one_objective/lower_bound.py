"""The statistical lower bound ŷ − A s (Forrester and Keane 2009, eq 79)."""

from dataclasses import dataclass, replace

from surrogate_core.base.component import setting
from surrogate_core.numerics import Array
from surrogate_core.search.criteria.discounts import discounted
from surrogate_core.search.interface.base import Criterion
from surrogate_core.search.interface.beliefs import Belief
from surrogate_core.search.interface.score import Score
from surrogate_core.search.interface.step import Step


def lower_bound_score(objective: Belief, deviations: float) -> Score:
    def values(points: Array) -> Array:
        mean, std = objective.moments(points)
        return deviations * std - mean

    return Score(
        values,
        label="Optimistic bound",
        reason=f"Is best on a reading that is {deviations:g} standard deviations optimistic.",
        shown=lambda values: objective.unscaled(-values),
        spacing=0.01,
    )


@dataclass(frozen=True, kw_only=True)
class LowerBound(Criterion):
    slug = "lower-bound"
    title = "Statistical lower bound"
    summary = "Runs where an optimistic reading of the model is best."
    source = "Forrester and Keane 2009, eq 79"
    uses_reported_error = True

    deviations: float = setting(
        3.0, "A: how many standard deviations of optimism. Higher explores more.", low=0, high=1e3
    )

    def variants(self) -> list[Criterion]:
        return [replace(self, deviations=count) for count in (0, 0.5, 1, 2, 3, 5, 10)]

    def score(self, step: Step) -> Score:
        return discounted(step, lower_bound_score(step.objective, self.deviations))
