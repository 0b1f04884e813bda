"""The runs' curves side by side: one axis, one scale, one grid, and values between points."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.problem.curves.values import CurveValues, snapped
from surrogate_core.surrogates.transforms import Transform

# The grid has at most this many cells over all the runs, or else this many points.
_MOST_CELLS, _POINTS_ALWAYS_KEPT = 3_000_000, 2000
_FEWEST_POINTS, _CHECKED_POINTS = 200, 400
_MOST_PROBED_RUNS = 16
# Halving the points multiplies the error of a line by 4 and of a cubic by 16, on a smooth curve.
_GAIN_OF_HALVING = {1: 3.0, 3: 8.0}


def spline(x: Array, y: Array, degree: int) -> Any:
    """Return the function through these points, along the first axis of `y`."""
    from scipy.interpolate import make_interp_spline

    return make_interp_spline(x, y, degree if len(x) > 3 else 1)


def most_points(runs: int) -> int:
    return max(_POINTS_ALWAYS_KEPT, _MOST_CELLS // runs)


def spread_evenly(count: int, most: int) -> Array:
    """Return up to `most` indices below `count`, with the first and the last among them."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def common_grid(curves: Sequence[CurveValues], most: int) -> tuple[Array, bool]:
    """Return positions that are dense where the curves' points are, and whether they are theirs."""
    grids = [curve.known[0] for curve in curves]
    longest = max(grids, key=len)
    others = [x for x in grids if not np.array_equal(x, longest)]
    pooled = np.sort(np.concatenate([longest, *others]))
    distinct = pooled[np.r_[True, np.diff(pooled) > 1e-12 * (pooled[-1] - pooled[0])]]
    if len(distinct) <= min(1.2 * len(longest), most):
        return distinct, True
    count = min(most, max(_FEWEST_POINTS, 3 * len(longest) * bool(others), len(longest)))
    return distinct[spread_evenly(len(distinct), count)], False


def checked_points(curves: Sequence[CurveValues]) -> tuple[Array, Array]:
    """Return (runs, c) positions and values: as many of each curve's own points, spread over it."""
    known = [curve.known for curve in curves]
    count = min(_CHECKED_POINTS, max(len(x) for x, _ in known))
    picks = [np.linspace(0, len(x) - 1, count).round().astype(int) for x, _ in known]
    pairs = [(x[picked], y[picked]) for (x, y), picked in zip(known, picks, strict=True)]
    positions, values = np.stack(pairs, axis=1)
    return positions, values


def mean_curve(curves: Sequence[CurveValues], positions: Array) -> Array:
    """Return the mean of the curves that reach each position."""
    grid = common_grid(curves, _POINTS_ALWAYS_KEPT)[0]
    total, count = np.zeros((2, len(grid)))
    for curve in curves:
        values = curve.at(grid)
        total, count = total + np.nan_to_num(values), count + ~np.isnan(values)
    return np.interp(positions, grid[count > 0], total[count > 0] / count[count > 0])


def is_logarithmic(grid: Array) -> bool:
    """Return whether a grid is far more even in the logarithm, as a frequency sweep's is."""
    if len(grid) < 4 or grid[0] <= 0 or grid[-1] < 8 * grid[0]:
        return False
    middle = grid[len(grid) // 2]
    return bool(middle < np.sqrt(np.sqrt(grid[0] * grid[-1]) * (grid[0] + grid[-1]) / 2))


@dataclass(frozen=True)
class CurveTable:
    """The curves of the runs at `points`, with their values on the model's `scale`."""

    points: Array
    curves: Sequence[CurveValues]
    scale: Transform
    is_log_axis: bool

    def axis(self, positions: Array) -> Array:
        return np.log(positions) if self.is_log_axis else positions

    @cached_property
    def rows(self) -> list[tuple[Array, Array]]:
        """Each run's known points, on the model's axis and scale."""
        pairs = (curve.known for curve in self.curves)
        return [(self.axis(x), self.scale.forward(y)) for x, y in pairs]

    @cached_property
    def span(self) -> tuple[float, float]:
        return min(x[0] for x, _ in self.rows), max(x[-1] for x, _ in self.rows)

    @cached_property
    def degree(self) -> int:
        """1 to join points by lines or 3 by cubics, whichever better predicts points left out."""
        lines, cubics = (
            sum(float(errors @ errors) for _, errors in self._thinning_errors(degree))
            for degree in (1, 3)
        )
        return 3 if cubics < 0.5 * lines else 1

    def read(self, row: int, positions: Array) -> tuple[Array, Array]:
        """Return a run's values at positions on the axis, and whether its curve covers each."""
        (x, y), gaps = self.rows[row], self.curves[row].gaps
        positions = snapped(positions, (x[0], x[-1]))
        values, covered = np.interp(positions, x, y), (x[0] <= positions) & (positions <= x[-1])
        if gaps.any():
            step = np.searchsorted(x, positions).clip(1, len(gaps)) - 1
            covered &= ~gaps[step] | (positions == x[step]) | (positions == x[step + 1])
        if self.degree == 3 and len(x) > 3 and not np.array_equal(x, positions):
            values[covered] = spline(x, y, 3)(positions[covered])
        return values, covered

    def error_between_points(self, grid: Array) -> Array:
        """Return the usual error of reading the curves halfway between their points."""
        squares = [
            np.interp(grid, x, errors**2) for x, errors in self._thinning_errors(self.degree)
        ]
        mean = np.mean(squares, axis=0) if squares else np.zeros(len(grid))
        return np.sqrt(mean) / _GAIN_OF_HALVING[self.degree]

    def _thinning_errors(self, degree: int) -> list[tuple[Array, Array]]:
        """Return, for some runs, every second point and its error when read from the others."""
        probed = (self.rows[row] for row in spread_evenly(len(self.rows), _MOST_PROBED_RUNS))
        return [
            (x[1:-1:2], spline(x[::2], y[::2], degree)(x[1:-1:2]) - y[1:-1:2])
            for x, y in probed
            if len(x) > 6
        ]
