"""The space on either side of a Pareto front, cut into disjoint boxes (Lacour et al. 2017).

Objectives are minimised. There is a box for each local upper bound of the front: n + 1 of them in
two objectives, 2n + 1 in three, and at most O(n²) in four.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from surrogate_core.numerics import Array


@dataclass(frozen=True)
class Boxes:
    """The corners `low` and `high` are (boxes, objectives), and may be infinite."""

    low: Array
    high: Array

    @classmethod
    def undominated_by(cls, front: Array, reference: Array) -> "Boxes":
        """Return the region that no member of the front dominates, up to `reference`."""
        low, high = _search_zones(front[(front < reference).all(axis=1)], reference)
        return cls._with_volume(low, high)

    @classmethod
    def dominating(cls, front: Array) -> "Boxes":
        """Return the region that dominates a member of the front, or beats all in one objective."""
        count = front.shape[1]
        ends = np.where(np.eye(count, dtype=bool), front.min(axis=0), np.inf)
        # This is what the mirrored points dominate: the rest of each zone's first axis.
        low, high = _search_zones(-np.vstack([front, ends]), np.full(count, np.inf))
        low[:, 0], high[:, 0] = high[:, 0], np.inf
        return cls._with_volume(-high, -low)

    @classmethod
    def _with_volume(cls, low: Array, high: Array) -> "Boxes":
        solid = (low < high).all(axis=1)
        return cls(low[solid], high[solid])

    def log_measures(self, log_cumulative: Sequence[Callable[[Array], Array]]) -> Array:
        """Return ln Πⱼ (Fⱼ(highⱼ) − Fⱼ(lowⱼ)) for each point and box, given each ln Fⱼ.

        A function maps finite or +∞ levels (l,) to (points, l). F(−∞) is taken as 0.
        """
        count, total = len(self.low), np.zeros(())
        for log_function, low, high in zip(log_cumulative, self.low.T, self.high.T, strict=True):
            bounded = np.isfinite(low)
            levels, rows = np.unique(np.append(high, low[bounded]), return_inverse=True)
            at_levels = log_function(levels)
            upper = at_levels[:, rows[:count]]
            share = -np.expm1(at_levels[:, rows[count:]] - upper[:, bounded])
            upper[:, bounded] += np.log(np.maximum(share, 1e-300))
            total = total + upper
        return total

    def log_measure(self, log_cumulative: Sequence[Callable[[Array], Array]]) -> Array:
        """Return the log measure of all the boxes together."""
        return logsumexp(self.log_measures(log_cumulative), axis=1)


def _search_zones(points: Array, reference: Array) -> tuple[Array, Array]:
    """Return the undominated boxes, empty ones included. Working on ranks rules out ties."""
    n, m = points.shape
    points = points[np.lexsort(points.T[::-1])]
    ranks = points.argsort(axis=0, kind="stable").argsort(axis=0) + 1
    own = np.eye(m, dtype=bool)
    # defining[b, j] is the point that sets the jth coordinate of the bth upper bound.
    defining = np.where(own, n + 1, 0)[None]
    for point in ranks:
        cut = (point < defining[:, own]).all(axis=1)
        parents, axes = np.nonzero(point > np.where(own, 0, defining[cut]).max(axis=1))
        children = defining[cut][parents]
        children[np.arange(len(axes)), axes] = point
        defining = np.concatenate([defining[~cut], children])
    earlier = np.triu(np.ones((m, m), dtype=bool), 1)
    levels = np.vstack([np.full(m, -np.inf), np.sort(points, axis=0), reference])
    low, high = np.where(earlier, defining, 0).max(axis=1), defining[:, own]
    return np.take_along_axis(levels, low, 0), np.take_along_axis(levels, high, 0)
