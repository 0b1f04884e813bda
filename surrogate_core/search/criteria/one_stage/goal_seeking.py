"""Goal seeking: run where a goal is most credible (Forrester and Keane 2009, eqs 82–85)."""

from dataclasses import dataclass, replace

import numpy as np

from surrogate_core.base.component import setting
from surrogate_core.base.errors import SpaceExhaustedError
from surrogate_core.search.criteria.one_objective.min_prediction import MinPrediction
from surrogate_core.search.criteria.one_stage.likelihood import (
    RETUNED,
    Hypotheses,
    OneStageCriterion,
)
from surrogate_core.search.interface.base import Criterion
from surrogate_core.search.interface.maximise import find_optima
from surrogate_core.search.interface.score import Score
from surrogate_core.search.interface.step import Step
from surrogate_core.search.interface.weighting import apply_rules

_AMBITIONS = (0.25, 0.05, 0.01, 0.001)
# A goal that the model's scale cannot reach, such as 0 for a logarithm, is held this far off.
_FARTHEST = 1e3


@dataclass(frozen=True, kw_only=True)
class GoalSeeking(OneStageCriterion):
    slug = "goal-seeking"
    title = "Goal seeking"
    summary = "Asks where a given result is most credible. Copes with a deceptive first sample."
    source = "Forrester and Keane 2009, §4.3.2"
    needs_variation = False

    goal: float | None = setting(
        None,
        "The result to look for, in the objective's units: a little better than you think "
        "possible. Automatic follows the ambition, as does a goal that has been reached.",
    )
    ambition: float | None = setting(
        None,
        "How far beyond the best prediction an automatic goal lies, as a share of the results' "
        "range. "
        "Automatic cycles from 0.25 down to 0.001.",
        low=1e-9,
        high=100,
    )

    @property
    def stated_goal(self) -> float | None:
        return self.goal

    def variants(self) -> list[Criterion]:
        ambitions = (0.001, 0.01, 0.03, 0.1, 0.25, 0.5, 1)
        return [self, *(replace(self, goal=None, ambition=ambition) for ambition in ambitions)]

    def working_goal(self, step: Step) -> float:
        if self.goal is not None and step.objective.scaled(self.goal) < step.best:
            return max(float(step.objective.scaled(self.goal)), step.best - _FARTHEST)
        ambition = self.ambition or step.in_turn(_AMBITIONS)
        return _best_predicted(step) - ambition * (float(np.ptp(step.values)) or 1.0)

    def score(self, step: Step) -> Score:
        hypotheses, goal, objective = Hypotheses.of(step), self.working_goal(step), step.objective
        reason = f"A result of {objective.unscaled(goal):.4g} is more credible here than elsewhere."
        if self.goal is not None and objective.scaled(self.goal) >= step.best:
            reason = f"The goal of {self.goal:g} is within reach, so a bolder one is set. {reason}"
        units = hypotheses.log_jacobian(objective)
        return Score(
            lambda points: hypotheses.log_likelihoods(points, goal).max(axis=0),
            label="Conditional log likelihood of the goal",
            reason=reason + hypotheses.note,
            logarithmic=True,
            shown=lambda values: values + units,
            own_model=RETUNED,
        )


def _best_predicted(step: Step) -> float:
    """A goal that the prediction already passes would be sought on a contour, not at an optimum."""
    try:
        point = find_optima(replace(step), apply_rules(step, MinPrediction().score(step)))
    except SpaceExhaustedError:
        return step.best
    return min(step.best, float(step.objective.mean(point)[0]))
