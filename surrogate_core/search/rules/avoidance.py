"""The default rule for failed runs: keep to where success is likely, and more so after failures.

Multiplying by the chance of success is not enough. A model that has never seen the failing region
promises so much there that any small chance wins. So the search is fenced in: by the classifier's
probability, and by the rule that a run must lie nearer to a success than to a failure. Runs on
the fence bisect the edge, and the fence draws back while too many of them fail.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from surrogate_core.base.component import setting
from surrogate_core.numerics import Array
from surrogate_core.problem.runs import State
from surrogate_core.search.interface.base import FailureRule
from surrogate_core.search.interface.maximise import distance_to
from surrogate_core.search.interface.score import Score
from surrogate_core.search.interface.step import Step

_RECENT = 8
_FENCE = 100.0


@dataclass(frozen=True, kw_only=True)
class Avoidance(FailureRule):
    slug = "classifier"
    title = "Classifier"
    summary = "A classifier learns where runs fail, and suggestions keep to the safe side."
    source = "Tenne 2017"
    uses_classifier = True

    risk: float = setting(
        0.35, "The share of runs that may fail while the search probes an edge.", low=0.01, high=0.9
    )

    def apply(self, score: Score, step: Step) -> Score:
        models = step.models
        worked = models.points_in(State.DONE)
        if not len(worked):
            return score
        chosen = [run.state for run in models.runs if run.criterion]
        recent = chosen[-_RECENT:]
        excess = max(recent.count(State.FAILED) - self.risk * len(recent), 0.0)

        def log_odds(points: Array) -> Array:
            return logit(models.failure_probability(points).clip(1e-9, 1 - 1e-9))

        # Where failures strike anywhere, no place is safer than those that have worked.
        fence = max(logit(self.risk) - 0.7 * excess, np.median(log_odds(worked[-200:])))
        nearness = 0.5 / (1 + 0.15 * excess)

        def log_weight(points: Array) -> Array:
            risk, to_success = log_odds(points), distance_to(points, worked)
            share = to_success / (to_success + distance_to(points, step.failed) + 1e-300)
            beyond = (risk - fence).clip(min=0) + 10 * (share - nearness).clip(min=0)
            return -np.logaddexp(0, risk) - _FENCE * beyond

        return score.weighted_by(log_weight).with_note("It is lowered where runs may fail.")
