"""Rules for limits on outputs (Forrester and Keane 2009, §5)."""

from dataclasses import dataclass

from surrogate_core.infill.base import ConstraintRule
from surrogate_core.infill.score import Score
from surrogate_core.infill.step import Step


@dataclass(frozen=True, kw_only=True)
class Probability(ConstraintRule):
    slug = "probability"
    title = "Probability of feasibility"
    summary = "Multiplies the criterion by the chance of meeting every limit."
    source = "Forrester and Keane 2009, eqs 87–89"

    def apply(self, score: Score, step: Step) -> Score:
        return score.weighted_by(step.log_feasibility)
