"""The default rule for failed runs: keep to where a classifier expects success."""

from dataclasses import dataclass

import numpy as np

from surrogate_core.infill.base import FailureRule
from surrogate_core.infill.score import Score
from surrogate_core.infill.step import Step


@dataclass(frozen=True, kw_only=True)
class Avoidance(FailureRule):
    slug = "classifier"
    title = "Classifier"
    summary = "Learns where runs fail, and approaches that region only from the safe side."
    source = "Tenne 2017"

    def apply(self, score: Score, step: Step) -> Score:
        chance = step.snapshot.failure_probability
        return score.weighted_by(lambda points: np.log((1 - chance(points)).clip(1e-12)))
