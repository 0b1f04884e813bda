"""The default search's own Kriging of the objective: of all the runs, or of those near one point.

The model that users see must predict well everywhere. A search needs only the order of the good
results, so it gains by compressing the bad ones far more readily.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.optimisers.lbfgs import Vectorised
from surrogate_core.search.criteria.default.basins import Neighbourhood
from surrogate_core.search.criteria.default.constants import Constants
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


def global_belief(step: Step, last: Shape | None, turn: int) -> tuple[Belief, Shape]:
    """Return the objective on the scale that suits a search, and the model's shape."""
    sample = step.models.training_sample(step.models.main_outputs[0]).merged()
    fit = _fit_from(sample, last, turn, rotates=False)
    return _belief(step, fit, np.asarray), fit.shape


def local_belief(
    step: Step, around: Neighbourhood, last: Shape | None, constants: Constants
) -> tuple[Belief, Shape]:
    """Return the objective near a point, on the scale and axes that suit it, and their shape."""
    sample = step.models.training_sample(step.models.main_outputs[0]).merged()
    k = sample.dimension
    wanted = max(
        constants.local_runs_per_input * (k + 1), constants.share_of_quadratic * (k + 1) * (k + 2)
    )
    count = int(min(wanted, constants.most_local_runs_per_input * k, constants.most_local_runs))
    near = sample.subset(around.nearest(sample.X, count))
    # The side of the cube that uniform runs with this spread would fill.
    side = max(np.sqrt(12 * ((near.X - around.centre) ** 2).mean(axis=0)).mean(), 1e-9)
    fit = _fit_from(Sample.of((near.X - around.centre) / side, near.y), last, step.index)

    def placed(points: Array) -> Array:
        return fit.shape.turned((points - around.centre) / side)

    return _belief(step, fit, placed), fit.shape


def _belief(step: Step, fit: ShapedFit, placed: Vectorised) -> Belief:
    """Count the pending runs. `placed` maps encoded points to the fit's own coordinates."""
    predictor: Predictor = fit.predictor().reinterpolated()
    for point in placed(step.pending):
        predictor = predictor.condition(point, float(predictor.mean(point[None])[0]))
    return replace(
        step.objective,
        raw=lambda points: predictor.moments(placed(points)),
        transform=fit.transform,
        predictor=None,
    )


def _fit_from(sample: Sample, last: Shape | None, turn: int, rotates: bool = True) -> ShapedFit:
    """Start from the last shape, unless the inputs have changed since or a file has spoilt it."""
    with suppress(ValueError, LookupError, TypeError):
        if last is not None and len((last.known or {})["theta"]) == sample.dimension:
            return fit_shaped(sample, last, turn, rotates)
    return fit_shaped(sample, None, turn, rotates)
