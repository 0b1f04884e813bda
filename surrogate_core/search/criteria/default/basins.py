"""The runs at the bottom of separate basins, and the neighbourhood of each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.search.criteria.default.constants import Constants
from surrogate_core.search.interface.step import Step


@dataclass(frozen=True)
class Neighbourhood:
    """`metric` weighs each column by how fast the objective changes along it."""

    centre: Array
    metric: Array
    box: tuple[Array, Array]

    def nearest(self, points: Array, count: int) -> Array:
        return np.argsort(np.linalg.norm((points - self.centre) * self.metric, axis=1))[:count]


def basin_bottoms(step: Step, constants: Constants) -> Iterator[int]:
    """Yield the rows of the finished runs that are local minima of the model, best first."""
    finished = len(step.models.scored_runs)
    order = [row for row in step.ranking.tolist() if row < finished and step.feasible[row]]
    yield from order[:1]
    fractions = np.array([0.25, 0.5, 0.75])[:, None, None]
    for place in range(1, min(len(order) // 2 + 1, constants.most_runs_examined)):
        point, better = step.X[order[place]], step.X[order[:place]]
        distances = np.linalg.norm(better - point, axis=1)
        if distances.min() < constants.basin_separation * np.sqrt(len(point)):
            continue
        paths = point + fractions * (better[np.argsort(distances)[:3]] - point)
        heights = step.objective.mean(np.vstack([point, *paths]))
        if (heights[1:].reshape(3, -1).max(axis=0) > heights[0]).all():
            yield order[place]


def neighbourhood(step: Step, row: int, constants: Constants) -> Neighbourhood:
    """Return a trust region that reaches about as far as the k + 1 nearest runs.

    It needs no state: it shrinks as runs gather round the centre, and opens when the centre moves.
    A category is held, and an integer may always move by one.
    """
    encoding, centre = step.models.encoding, step.X[row]
    predictor, metric = step.objective.predictor, np.ones(len(centre))
    theta = None if predictor is None else predictor.column_activity
    if theta is not None and len(theta) == len(centre):
        metric = np.sqrt(theta / theta.mean()).clip(min=constants.least_weight)
    k = int(encoding.numeric.sum())
    tried = np.vstack([step.X[: len(step.models.scored_runs)], step.failed])
    distances = np.sort(np.linalg.norm((tried - centre) * metric, axis=1))
    reach = constants.reach * distances[min(k + 1, len(distances) - 1)] / np.sqrt(max(k, 1))
    one_step = np.concatenate(
        [
            np.full(span.stop - span.start, 1.01 / max(levels - 1, 1))
            for span, levels in zip(encoding.columns.values(), encoding.level_counts, strict=True)
        ]
    )
    half = (
        np.maximum((reach / metric).clip(1e-4, constants.widest_box), one_step) * encoding.numeric
    )
    return Neighbourhood(centre, metric, ((centre - half).clip(0, 1), (centre + half).clip(0, 1)))
