"""Plans on a grid: the full factorial, and the one-at-a-time paths of Morris (1991)."""

import math
from dataclasses import dataclass

import numpy as np

from surrogate_core.base.component import setting
from surrogate_core.numerics import Array
from surrogate_core.problem.encoding import Encoding
from surrogate_core.problem.region import Region
from surrogate_core.sampling.base import Plan, corner_levels
from surrogate_core.sampling.grids import at_levels, grid
from surrogate_core.sampling.spread import farthest_first, unseen


@dataclass(frozen=True, kw_only=True)
class Factorial(Plan):
    slug = "factorial"
    title = "Full factorial"
    summary = "Every combination of evenly spaced levels: the finest grid that fits the size."
    source = "Fisher (1935)"
    has_own_corners = True

    def pattern(
        self, region: Region, count: int, rng: np.random.Generator, existing: Array
    ) -> Array:
        def usable(levels: list[int]) -> Array:
            points = grid(encoding, levels, rng, max(20 * count, 2000))
            return unseen(points[region.contains(points)], existing)

        encoding = region.encoding
        levels = corner_levels(encoding)
        while (finer := _refined(levels, encoding)) and math.prod(finer) <= count:
            levels = finer
        points = usable(levels)
        while (finer := _refined(levels, encoding)) and math.prod(finer) <= 20 * count:
            if len(more := usable(finer)) > count:
                break
            levels, points = finer, max(points, more, key=len)
        return points if len(points) <= count else points[farthest_first(points, count, existing)]


def _refined(levels: list[int], encoding: Encoding) -> list[int] | None:
    """Return one more level for the coarsest input that has another."""
    growing = [j for j, count in enumerate(encoding.level_counts) if levels[j] < count]
    if not growing:
        return None
    coarsest = min(growing, key=levels.__getitem__)
    return [count + (j == coarsest) for j, count in enumerate(levels)]


@dataclass(frozen=True, kw_only=True)
class Morris(Plan):
    slug = "morris"
    title = "Morris screening"
    summary = "Paths of k + 1 runs that change one input at a time, to find the inputs that matter."
    source = "Morris (1991)"

    levels: int | None = setting(
        None, "Grid levels an input; by default 4, or more for a large plan.", low=2, high=1000
    )

    def pattern(
        self, region: Region, count: int, rng: np.random.Generator, existing: Array
    ) -> Array:
        inputs = len(region.encoding.varied)
        levels = self.levels or max(4, 2 * math.ceil((count + len(existing)) ** (1 / inputs)))
        paths = morris_paths(region.encoding, 20 * (count // (inputs + 1) + 5), levels, rng)[0]
        allowed = region.contains(np.vstack(list(paths))).reshape(len(paths), -1).all(axis=1)
        seen = {point.tobytes() for point in existing}
        kept = [existing[:0]]
        for path in paths[allowed]:
            keys = {point.tobytes() for point in path}
            if seen.isdisjoint(keys) and (len(kept) - 1) * len(path) < count:
                seen |= keys
                kept.append(path)
        return np.vstack(kept)


def morris_paths(
    encoding: Encoding, count: int, levels: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return paths (count, k + 1, dimension), and the step (count, k) at which each input moves.

    Each move spans half of the input's levels.
    """
    sizes = np.array(
        [
            min(levels, available) if encoding.numeric[block.start] else available
            for block, available in zip(
                encoding.columns.values(), encoding.level_counts, strict=True
            )
        ],
        dtype=int,
    )
    start = rng.integers(sizes, size=(count, len(sizes)))
    end = (start + sizes // 2) % sizes
    steps = rng.random(start.shape).argsort(axis=1)
    moved = steps[:, None, :] < np.arange(len(sizes) + 1)[:, None]
    indices = np.where(moved, end[:, None, :], start[:, None, :]).reshape(-1, len(sizes))
    return at_levels(encoding, sizes.tolist(), indices).reshape(count, len(sizes) + 1, -1), steps
