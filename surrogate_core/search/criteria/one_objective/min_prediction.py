"""Pure exploitation: run where ŷ is lowest (Forrester and Keane 2009, §4.1.1)."""

from dataclasses import dataclass

from surrogate_core.search.interface.base import Criterion
from surrogate_core.search.interface.score import Score
from surrogate_core.search.interface.step import Step


@dataclass(frozen=True, kw_only=True)
class MinPrediction(Criterion):
    slug = "min-prediction"
    title = "Best prediction"
    summary = "Runs where the surrogate predicts the best result. Quick, but can stall locally."
    source = "Forrester and Keane 2009, §4.1.1"
    needs_error = False

    def score(self, step: Step) -> Score:
        objective = step.objective
        return Score(
            lambda points: -objective.mean(points),
            label="Prediction",
            reason="The surrogate predicts the best result here.",
            shown=lambda values: objective.unscaled(-values),
            spacing=0.02,
        )
