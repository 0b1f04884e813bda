"""The default search's global steps: expected improvement over the whole space."""

from dataclasses import replace

import numpy as np

from surrogate_core.search.criteria.default.constants import Constants
from surrogate_core.search.criteria.default.own_models import global_belief, may_use_own_model
from surrogate_core.search.criteria.one_objective.expected_improvement import (
    ExpectedImprovement,
    log_expected_improvement,
)
from surrogate_core.search.interface.maximise import distance_to
from surrogate_core.search.interface.score import UNSCALED_ERROR, Guide, Score
from surrogate_core.search.interface.state import StateSlot
from surrogate_core.search.interface.step import Step
from surrogate_core.surrogates.kriging.scale_and_rotation import Shape

_SHAPE = StateSlot(Shape, "global_shape")


def global_score(step: Step, constants: Constants) -> Score:
    score, models = ExpectedImprovement().score(step), step.models
    is_exact = not models.is_experiment and step.feasible.any()
    is_small = constants.fewest_own_runs <= len(models.scored_runs) <= constants.most_local_runs
    is_small = is_small and step.X.shape[1] <= constants.most_own_columns
    if is_exact and is_small and may_use_own_model(step):
        score = _with_own_model(step, score)
    score = guided(step, score, constants)
    if not len(step.failed):
        return score
    # Local steps close in on a failing edge; a longer stride shows which way it runs.
    stride = constants.stride * np.sqrt(step.X.shape[1])
    return score.weighted_by(
        lambda points: -1e3 * (1 - distance_to(points, step.failed) / stride).clip(min=0)
    )


def guided(step: Step, score: Score, constants: Constants) -> Score:
    """Return a score over the whole space, which is also followed along the limits."""
    guide = Guide(
        lambda points: np.arcsinh(score.values(points)),
        constants.margins,
        constants.global_restarts,
    )
    return replace(score, own_model=UNSCALED_ERROR, guide=guide if step.limits else None)


def _with_own_model(step: Step, score: Score) -> Score:
    shapes = list(filter(None, map(_SHAPE.read, step.states)))
    last = shapes[-1] if shapes and shapes[-1].suits(step.X.shape[1]) else None
    belief, shape = global_belief(step, last, len(shapes))
    # A model that smooths a rugged response cannot promise to beat a lucky run, and would turn to
    # the corners. So the value to beat is its own at the runs.
    best = float(belief.mean(step.X[step.feasible]).min())
    unit = belief.unit_at(best)
    return replace(
        score,
        values=lambda points: log_expected_improvement(*belief.moments(points), best),
        shown=lambda values: unit * np.exp(values),
        state=_SHAPE.write(shape),
    )
