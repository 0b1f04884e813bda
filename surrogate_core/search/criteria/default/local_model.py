"""Kriging of only the runs near one point, on the scale and axes that suit that spot."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.search.criteria.default.basins import Neighbourhood
from surrogate_core.search.criteria.default.constants import Constants
from surrogate_core.search.interface.beliefs import Belief
from surrogate_core.search.interface.step import Step
from surrogate_core.surrogates.kriging.scale_and_rotation import Shape, ShapedFit, fit_shaped
from surrogate_core.surrogates.predictor import Predictor
from surrogate_core.surrogates.sample import Sample


def local_belief(
    step: Step, around: Neighbourhood, last: Shape | None, constants: Constants
) -> tuple[Belief, Shape]:
    """Return the objective near a point, with the pending runs counted, and the model's shape."""
    models = step.models
    sample = models.training_sample(models.problem.objectives[0].name).merged()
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

    predictor: Predictor = fit.predictor().reinterpolated()
    for point in placed(step.pending):
        predictor = predictor.condition(point, float(predictor.mean(point[None])[0]))
    belief = replace(
        step.objective,
        raw=lambda points: predictor.moments(placed(points)),
        transform=fit.transform,
        predictor=None,
    )
    return belief, fit.shape


def _fit_from(sample: Sample, last: Shape | None, turn: int) -> ShapedFit:
    """Start from the last shape, unless the inputs have changed since or a file has spoilt it."""
    with suppress(ValueError, LookupError, TypeError):
        if last is not None and len((last.known or {})["theta"]) == sample.dimension:
            return fit_shaped(sample, last, turn)
    return fit_shaped(sample, None, turn)
