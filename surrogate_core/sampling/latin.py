"""Latin hypercubes (McKay, Beckman and Conover 1979): one point in each slice of each input.

The maximin form lowers Φ_q by swapping two points' values of one input (Morris and Mitchell 1995).
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from surrogate_core.base.progress import checkpoint
from surrogate_core.numerics import Array
from surrogate_core.problem.encoding import Encoding
from surrogate_core.problem.region import Region
from surrogate_core.sampling.base import Plan, allowed_pool
from surrogate_core.sampling.spread import crowding, nested_subset

_PARTNERS = 24
_SWAPS_A_POINT = 10
# Swaps times points: bounds the time that a very large plan takes.
_MOST_WORK = 4_000_000
_MOST_EXCHANGED = 1500


@dataclass(frozen=True, kw_only=True)
class LatinHypercube(Plan):
    slug = "lhs"
    title = "Latin hypercube"
    summary = "One random point in each equal slice of every input."
    source = "McKay, Beckman and Conover (1979)"

    def pattern(
        self, region: Region, count: int, rng: np.random.Generator, existing: Array
    ) -> Array:
        return _hypercube(region.encoding, count, rng, existing, centred=False)


@dataclass(frozen=True, kw_only=True)
class MaximinLatinHypercube(Plan):
    slug = "maximin-lhs"
    title = "Maximin Latin hypercube"
    summary = "A Latin hypercube whose points are pushed as far apart as possible."
    source = "Morris and Mitchell (1995)"

    def pattern(
        self, region: Region, count: int, rng: np.random.Generator, existing: Array
    ) -> Array:
        encoding = region.encoding
        # Swaps only rearrange the slices, so an extension first tries several choices of slices.
        tries = max(1, 32 // count) if len(existing) else 1
        starts = [_hypercube(encoding, count, rng, existing, centred=True) for _ in range(tries)]
        start = starts[0]
        if tries > 1:
            start = min(starts, key=lambda new: crowding(cdist(new, existing, "sqeuclidean")).sum())
        points = _spread_by_swaps(encoding, start, existing, rng)
        if region.contains(points).all() or count > _MOST_EXCHANGED:
            return points
        # No hypercube fits inside the limits, so only the maximin property is kept.
        pool = allowed_pool(region, count, rng, existing)[: 20 * count]
        return pool[nested_subset(pool, count, rng, existing)] if len(pool) > count else pool


def _hypercube(
    encoding: Encoding, count: int, rng: np.random.Generator, existing: Array, *, centred: bool
) -> Array:
    """Return points in slices that no existing point is in, of as many slices as there will be
    points.
    """
    fractions = np.empty((count, len(encoding.varied)))
    for j, block in enumerate(encoding.columns.values()):
        continuous = encoding.continuous[block.start]
        taken = existing[:, block.start] if continuous else np.empty(0)
        taken = taken[(taken >= 0) & (taken <= 1)]
        slices = count + len(taken)
        free = np.ones(slices, dtype=bool)
        free[np.minimum(taken * slices, slices - 1).astype(int)] = False
        empty = np.flatnonzero(free)
        picks = ((np.arange(count) + rng.random()) * len(empty) / count).astype(int)
        # One offset for all slices gives each level of a stepped input an equal share.
        offsets = (0.5 if centred else rng.random(count)) if continuous else rng.random()
        fractions[:, j] = (rng.permutation(empty[picks]) + offsets) / slices
    return encoding.spread(fractions)


def _spread_by_swaps(
    encoding: Encoding, start: Array, existing: Array, rng: np.random.Generator
) -> Array:
    blocks = list(encoding.columns.values())
    if len(start) < 2 or len(blocks) < 2:
        return start
    points = np.vstack([start, existing])
    swaps = min(_SWAPS_A_POINT * len(start), _MOST_WORK // len(points) + 1)
    rows = np.arange(len(start))
    best, least, idle = points, np.inf, 0
    for swap, luck in enumerate(rng.random((swaps, min(len(start), _PARTNERS))) ** 8):
        if swap % 256 == 255:
            checkpoint(swap / swaps, "Spreading the plan")
        if len(start) > _PARTNERS:
            rows = rng.choice(len(start), _PARTNERS, replace=False)
        block = blocks[swap % len(blocks)]
        idle = 0 if _best_swap(points, rows, block, luck) else idle + 1
        # Small plans soon reach a local optimum. Remember it, and swap at random to get out.
        if swap == swaps - 1 or (idle >= len(start) * len(blocks) // 4 and len(start) <= _PARTNERS):
            if (total := _total_crowding(points[rows], points)) < least:
                best, least = points.copy(), total
            pair, idle = rng.permutation(rows)[:2], 0
            points[pair, block] = points[pair[::-1], block]
    return best[: len(start)]


def _total_crowding(some: Array, points: Array) -> float:
    squared = cdist(some, points, "sqeuclidean")
    return crowding(np.sort(squared, axis=1)[:, 1:]).sum()


def _best_swap(points: Array, rows: Array, block: slice, luck: Array) -> bool:
    """Swap one input between a crowded one of `rows` and its best partner, if that lowers Φ_q."""
    some, order = points[rows], np.arange(len(rows))
    squared = cdist(some, points, "sqeuclidean")
    squared[order, rows] = np.inf
    before = crowding(squared)
    mover = (before.sum(axis=1) * luck).argmax()
    part = cdist(some[:, block], points[:, block], "sqeuclidean")
    shift = part - part[mover]
    shift[order, rows] = shift[:, rows[mover]] = 0.0
    after = crowding(squared[mover] + shift) + crowding(squared - shift)
    changes = (after - before - before[mover]).sum(axis=1)
    partner = changes.argmin()
    if changes[partner] < 0:
        points[rows[mover], block] = some[partner, block]
        points[rows[partner], block] = some[mover, block]
    return changes[partner] < 0
