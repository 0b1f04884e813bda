"""The default search's own Kriging of the objective: of all the runs, or of those near one point.

The model that users see must predict well everywhere. A search needs only the order of the good
results, so it gains by compressing the bad ones far more readily.
"""

from dataclasses import replace

import numpy as np

from surrogate_core.numerics.optimisers.lbfgs import Vectorised
from surrogate_core.search.criteria.default.constants import Constants
from surrogate_core.search.criteria.default.neighbourhood import Neighbourhood
from surrogate_core.search.interface.beliefs import Belief
from surrogate_core.search.interface.step import Step
from surrogate_core.surrogates.kriging.scale_and_rotation import Shape, ShapedFit, fit_shaped
from surrogate_core.surrogates.predictor import Predictor
from surrogate_core.surrogates.sample import Sample


def may_use_own_model(step: Step) -> bool:
    """Return whether the objective is a measured output whose model the user has left open."""
    belief, models = step.objective, step.models
    is_plain = belief.predictor is not None and belief.target is None
    return is_plain and models.surrogate(models.main_outputs[0]).tunes_everything


def global_belief(
    step: Step, sample: Sample, last: Shape | None, turn: int
) -> tuple[Belief, Shape]:
    """Return the objective on the scale that suits a search, and the model's shape."""
    fit = fit_shaped(sample, last, turn, rotates=False, sign=step.objective.sign)
    return _belief(step, fit, fit.predictor.reinterpolated(), np.asarray), fit.shape


def local_belief(
    step: Step, around: Neighbourhood, last: Shape | None, turn: int, constants: Constants
) -> tuple[Belief, ShapedFit]:
    """Return the objective near a point, on the scale and axes that suit it, and its fit."""
    sample = step.models.training_sample(step.models.main_outputs[0]).merged()
    k = sample.dimension
    wanted = max(
        constants.local_runs_per_input * (k + 1), constants.share_of_quadratic * (k + 1) * (k + 2)
    )
    count = int(min(wanted, constants.most_local_runs_per_input * k, constants.most_local_runs))
    near = sample.subset(np.argsort(around.distances(sample.X))[:count])
    # The side of the cube that uniform runs with this spread would fill.
    side = max(np.sqrt(12 * ((near.X - around.centre) ** 2).mean(axis=0)).mean(), 1e-9)
    near = Sample.of((near.X - around.centre) / side, near.y)
    fit = fit_shaped(near, last, turn, sign=step.objective.sign)
    placing = fit.shape.turned(np.eye(k)) / side
    return _belief(step, fit, fit.predictor, lambda at: (at - around.centre) @ placing), fit


def _belief(step: Step, fit: ShapedFit, predictor: Predictor, placed: Vectorised) -> Belief:
    """Count the pending runs. `placed` maps encoded points to the fit's own coordinates."""
    for point in placed(step.pending):
        predictor = predictor.condition(point, float(predictor.mean(point[None])[0]))
    return replace(
        step.objective,
        raw=lambda points: predictor.moments(placed(points)),
        transform=fit.transform,
        predictor=None,
    )
