"""The default search's global steps: expected improvement over the whole space."""

from dataclasses import replace

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.kernels import squared_distances
from surrogate_core.search.criteria.default.constants import Constants
from surrogate_core.search.criteria.default.neighbourhood import is_beside_failures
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
# The fall in a log score at the centre of a place to keep away from.
_AVERSION = 1e3


def global_score(step: Step, constants: Constants) -> Score:
    score, models = ExpectedImprovement().score(step), step.models
    is_exact = not models.is_experiment and step.feasible.any()
    is_small = constants.fewest_own_runs <= len(models.scored_runs) <= constants.most_local_runs
    is_small = is_small and step.X.shape[1] <= constants.most_own_columns
    if is_exact and is_small and may_use_own_model(step):
        score = _with_own_model(step, score, constants)
    score = guided(step, score, constants)
    if not len(step.failed):
        return score
    # Local steps close in on a failing edge; a longer stride shows which way it runs.
    stride = constants.stride * np.sqrt(step.X.shape[1])
    return score.weighted_by(
        lambda points: -_AVERSION * (1 - distance_to(points, step.failed) / stride).clip(min=0)
    )


def guided(step: Step, score: Score, constants: Constants) -> Score:
    """Return a score over the whole space, which is also followed along the limits."""
    guide = Guide(
        lambda points: np.arcsinh(score.values(points)),
        constants.margins,
        constants.global_restarts,
    )
    return replace(score, own_model=UNSCALED_ERROR, guide=guide if step.limits else None)


def thinned(points: Array, losses: Array, radius: float) -> tuple[Array, Array]:
    """Return the rows with no better kept row within `radius`, and how many each stands for."""
    is_near = squared_distances(points, points) < radius**2
    free, rows, counts = np.ones(len(points), dtype=bool), [], []
    for row in np.argsort(losses, kind="stable"):
        if free[row]:
            rows.append(row)
            counts.append((free & is_near[row]).sum())
            free &= ~is_near[row]
            free[row] = False
    return np.array(rows), np.array(counts)


def _with_own_model(step: Step, score: Score, constants: Constants) -> Score:
    """Model one run of each crowd, and keep away from the crowds, which are the local steps' work.

    A crowd would otherwise decide the scale and the length scales, and hold the search beside it.
    """
    sample = step.models.training_sample(step.models.main_outputs[0]).merged()
    radius = constants.crowd_radius * np.sqrt(sample.dimension)
    rows, counts = thinned(sample.X, step.objective.sign * sample.y, radius)
    crowds = sample.X[rows[counts > 1]]
    # The designs that meet the limits may all lie within one crowd's radius.
    has_edges = bool(step.limits) or is_beside_failures(step, step.best_point)
    has_local_steps = step.search.listed_points is None
    if has_local_steps and not has_edges and len(rows) >= constants.fewest_own_runs:
        sample = sample.subset(rows)
    else:
        crowds = crowds[:0]
    shapes = list(filter(None, map(_SHAPE.read, step.states)))
    last = shapes[-1] if shapes and shapes[-1].suits(sample.dimension) else None
    belief, shape = global_belief(step, sample, last, len(shapes))
    # A model that smooths a rugged response cannot promise to beat a lucky run, and would turn to
    # the corners. So the value to beat is its own at the runs.
    best = float(belief.mean(step.X[step.feasible]).min())
    unit = belief.unit_at(best)

    def values(points: Array) -> Array:
        gain = log_expected_improvement(*belief.moments(points), best)
        return gain - _AVERSION * (1 - distance_to(points, crowds) / radius).clip(min=0)

    return replace(
        score, values=values, shown=lambda values: unit * np.exp(values), state=_SHAPE.write(shape)
    )
