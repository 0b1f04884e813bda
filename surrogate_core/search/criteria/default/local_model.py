"""Kriging of only the runs near one point, on the scale and axes that suit that spot."""

from dataclasses import replace

import numpy as np

from surrogate_core.models.beliefs import Belief
from surrogate_core.numerics import Array
from surrogate_core.search.criteria.default.basins import Neighbourhood
from surrogate_core.search.interface.step import Step
from surrogate_core.surrogates.kriging.scale_and_rotation import Shape, fit_shaped
from surrogate_core.surrogates.predictor import Predictor
from surrogate_core.surrogates.sample import Sample

_MOST_RUNS = 200


def local_belief(step: Step, around: Neighbourhood, last: Shape | None) -> tuple[Belief, Shape]:
    """The objective near a point, knowing of the pending runs; and the shape to start from next."""
    snapshot = step.snapshot
    sample = snapshot.training_sample(snapshot.problem.objectives[0].name).merged()
    k = sample.dimension
    # Somewhat more runs than a quadratic has coefficients.
    count = int(min(max(4 * k + 4, 0.7 * (k + 1) * (k + 2)), 8 * k, _MOST_RUNS))
    near = sample.subset(around.nearest(sample.X, count))
    # The side of the cube that uniform runs with this scatter would fill.
    side = max(np.sqrt(12 * ((near.X - around.centre) ** 2).mean(axis=0)).mean(), 1e-9)
    fit = fit_shaped(Sample.of((near.X - around.centre) / side, near.y), last, step.index)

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
