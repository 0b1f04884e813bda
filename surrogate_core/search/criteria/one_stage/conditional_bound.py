"""Criteria on the conditional lower bound (Forrester and Keane 2009, §4.3.2).

The bound at x is the lowest value there that passes the likelihood-ratio test of eq 86,
2 ln(L₀ / L) < χ². With χ² = 1 it lies one standard deviation below ŷ, which gives EI and PI an
error estimate that allows for a mistaken θ.
"""

from dataclasses import dataclass, replace

import numpy as np

from surrogate_core.base.component import setting
from surrogate_core.search.criteria.one_objective.expected_improvement import (
    log_expected_improvement,
)
from surrogate_core.search.criteria.one_objective.probability_of_improvement import (
    ProbabilityOfImprovement,
)
from surrogate_core.search.criteria.one_stage.likelihood import (
    RETUNED,
    Hypotheses,
    OneStageCriterion,
    critical_ratio,
)
from surrogate_core.search.interface.base import Criterion
from surrogate_core.search.interface.score import Score
from surrogate_core.search.interface.step import Step


@dataclass(frozen=True, kw_only=True)
class ConditionalLowerBound(OneStageCriterion):
    slug = "conditional-lower-bound"
    title = "Conditional lower bound"
    summary = "Runs where the best result that the data cannot rule out lies. Needs no goal."
    source = "Forrester and Keane 2009, eq 86"

    confidence: float = setting(
        0.95,
        "The confidence of the likelihood-ratio test. Higher explores more.",
        low=0,
        high=0.9999,
    )
    freedom: int = setting(
        1,
        "The test's degrees of freedom: 1 for the one value that is hypothesised. The paper "
        "counts the model's parameters, which explores more.",
        low=1,
        high=100,
    )

    @property
    def critical(self) -> float:
        return critical_ratio(self.confidence, self.freedom)

    def variants(self) -> list[Criterion]:
        return [replace(self, confidence=level) for level in (0, 0.5, 0.8, 0.95, 0.99, 0.999)]

    def score(self, step: Step) -> Score:
        hypotheses, critical = Hypotheses.of(step), self.critical
        objective, best = step.objective, step.best
        # Far from the runs the bound has no floor; asinh keeps it from outweighing the limits.
        return Score(
            lambda points: np.arcsinh(best - hypotheses.lower_bound(points, critical)),
            label="Conditional bound",
            reason=f"Has the best result that the runs do not rule out at {self.confidence:.1%} "
            f"confidence.{hypotheses.note}",
            shown=lambda values: objective.unscaled(best - np.sinh(values.clip(-50, 50))),
            spacing=0.01,
            own_model=RETUNED,
        )


@dataclass(frozen=True, kw_only=True)
class OneStageImprovement(OneStageCriterion):
    slug = "one-stage-ei"
    title = "One-stage expected improvement"
    summary = "Expected improvement, with an error that allows for a wrongly tuned model."
    source = "Forrester and Keane 2009, §4.3.2"

    def score(self, step: Step) -> Score:
        hypotheses, best = Hypotheses.of(step), step.best
        unit = step.objective.unit_at(best)
        return Score(
            lambda points: log_expected_improvement(*hypotheses.moments(points), best),
            label="One-stage expected improvement",
            reason="Offers the largest expected improvement, allowing for a wrongly tuned model."
            + hypotheses.note,
            logarithmic=True,
            shown=lambda values: unit * np.exp(values),
            own_model=RETUNED,
        )


@dataclass(frozen=True, kw_only=True)
class OneStageProbability(OneStageCriterion, ProbabilityOfImprovement):
    slug = "one-stage-pi"
    title = "One-stage probability of improvement"
    summary = "Probability of improvement, with an error that allows for a wrongly tuned model."
    source = "Forrester and Keane 2009, §4.3.2"

    def score(self, step: Step) -> Score:
        hypotheses = Hypotheses.of(step)
        score = self._score(step, hypotheses.moments)
        return replace(
            score, label=self.title, reason=score.reason + hypotheses.note, own_model=RETUNED
        )
