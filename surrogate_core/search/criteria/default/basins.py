"""The runs at the bottom of separate basins."""

from collections.abc import Iterator

import numpy as np

from surrogate_core.search.criteria.default.constants import Constants
from surrogate_core.search.interface.step import Step


def basin_bottoms(step: Step, constants: Constants) -> Iterator[int]:
    """Yield the rows of the finished runs that are local minima of the model, best first.

    A local step holds each category, so the best run with each choice is one of them.
    """
    finished = len(step.models.scored_runs)
    order = [row for row in step.ranking.tolist() if row < finished and step.feasible[row]]
    yield from order[:1]
    fractions = np.array([0.25, 0.5, 0.75])[:, None, None]
    is_choice = ~step.models.encoding.numeric
    for place in range(1, min(len(order) // 2 + 1, constants.most_runs_examined)):
        point, better = step.X[order[place]], step.X[order[:place]]
        better = better[(better == point)[:, is_choice].all(axis=1)]
        if not len(better):
            yield order[place]
            continue
        distances = np.linalg.norm(better - point, axis=1)
        if distances.min() < constants.basin_separation * np.sqrt(len(point)):
            continue
        paths = point + fractions * (better[np.argsort(distances)[:3]] - point)
        heights = step.objective.mean(np.vstack([point, *paths]))
        if (heights[1:].reshape(3, -1).max(axis=0) > heights[0]).all():
            yield order[place]
