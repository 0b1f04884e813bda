"""A score under the strategy's rules for limits and for failed runs."""

import numpy as np

from surrogate_core.search.interface.score import UNSCALED_ERROR, Score
from surrogate_core.search.interface.step import Step


def apply_rules(step: Step, score: Score, *, failures: bool = True) -> Score:
    """Return the score with the limits and, unless `failures` is false, the failed runs counted.

    Until a run meets the limits, the probability of meeting them takes the score's place.
    """
    limited = step.models.can_search and bool(step.limits)
    if limited and step.feasible.any():
        score = step.search.limit_rule.apply(score, step.as_seen_by(score))
    elif limited:
        reason = "No run meets the limits yet; this design is the most likely to."
        own_model = "" if step.beliefs.reported else UNSCALED_ERROR
        score = Score(
            step.log_feasibility,
            "Probability of feasibility",
            reason,
            True,
            np.exp,
            own_model=own_model,
            guide=score.guide,
        )
    if failures and len(step.failed):
        score = step.search.failure_rule.apply(score, step)
    penalised = (limited or len(step.failed)) and step.feasible.any()
    return score.shown_down_to(step.X[step.feasible]) if penalised else score
