"""Maps from a position on a design's curve to one on which all the curves look alike.

This is landmark registration (Kneip and Gasser 1992). The landmarks' positions have models of
their own. The runs are aligned by what those predict, not by what was found in each, so an error
in finding a landmark does no harm, and a run that lacks one is aligned too.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from surrogate_core.models.curves.landmarks import SIGNALS, landmarks_of, strongest
from surrogate_core.models.curves.numbers import Estimates, NumberFitter, predicted_mean
from surrogate_core.models.curves.table import CurveTable, most_points
from surrogate_core.numerics import Array
from surrogate_core.surrogates.fit import Fit
from surrogate_core.surrogates.prediction import Prediction
from surrogate_core.surrogates.sample import Sample

_MOST_LANDMARKS = 4
# At least this share of the runs must have a landmark for it to be tried.
_LEAST_SHARE = 0.6
_FEWEST_RUNS = 5
# Landmarks keep this share of the axis from its ends and from one another.
_MARGIN = 0.004
_TABLE_POINTS = 2000


@dataclass(frozen=True)
class Alignment:
    """Which landmarks to align: the `count` strongest of a `kind`. With none, nothing is moved.

    `stretches` scales the whole axis from its start, which suits an oscillation.
    """

    kind: str = "peak"
    count: int = 0
    stretches: bool = False

    def describe(self) -> str:
        if self.stretches:
            return f"stretched to align the main {self.kind}"
        if self.count > 1:
            return f"aligned on {self.count} {self.kind}s"
        return f"aligned on the main {self.kind}" if self.count else "not aligned"


@dataclass(frozen=True)
class Frame:
    """The frame of curves that are not aligned. Its `grid` is the axis itself."""

    grid: Array
    fits: tuple[Fit, ...] = ()
    left_out: list[Prediction] = field(default_factory=list)

    def aligned(self, points: Array, marks: Array, positions: Array) -> Array:
        """Return where (1 or n, m) positions lie on the grid, given n designs' (n, l) landmarks."""
        return positions

    def sources(self, points: Array) -> Iterator[Array]:
        """Yield, for each design, the positions that lie on the grid's points."""
        return (self.grid for _ in points)

    def estimates(self, predictions: list[Prediction], count: int) -> Estimates:
        """Return the landmarks without their noise, which the aligned curves still hold."""
        smooth = []
        for fit, found in zip(self.fits, predictions, strict=True):
            if found.spread is not None:
                noise = fit.predictor.noise_variance * fit.predictor.calibration
                variance = np.maximum(found.spread**2 - noise, found.spread**2 / 20)
                found = replace(found, spread=np.sqrt(variance))
            smooth.append(found)
        return Estimates.of(smooth, count)


@dataclass(frozen=True, kw_only=True)
class _Moving(Frame):
    """Landmarks are shares of the way along the axis, which runs over `span`."""

    span: tuple[float, float]

    def shares(self, positions: Array) -> Array:
        return (positions - self.span[0]) / (self.span[1] - self.span[0])


@dataclass(frozen=True, kw_only=True)
class Stretched(_Moving):
    """u = t / p for a landmark at p. The grid ends where the most stretched run does."""

    def aligned(self, points: Array, marks: Array, positions: Array) -> Array:
        return np.minimum(self.shares(positions) / marks.clip(_MARGIN), self.grid[-1])

    def sources(self, points: Array) -> Iterator[Array]:
        for mark in predicted_mean(self.fits, points).clip(_MARGIN):
            yield self.span[0] + (self.span[1] - self.span[0]) * mark * self.grid


@dataclass(frozen=True, kw_only=True)
class Pinned(_Moving):
    """The ends stay, and landmark k goes to u = k.

    Between landmarks a and b, u rises as asinh((t − a) / wₐ) + asinh((t − b) / w_b) does, which
    also evens out their half widths w. `widths` holds the coefficients of a linear ln w.
    """

    widths: Array

    def aligned(self, points: Array, marks: Array, positions: Array) -> Array:
        count, shares = marks.shape[1], self.shares(positions)
        room = _MARGIN * np.arange(1, count + 1)
        inner = np.sort(marks, axis=1).clip(0, 1) * (1 - _MARGIN * (count + 1)) + room
        knots = np.pad(inner, [(0, 0), (1, 1)], constant_values=(0, 1))
        widths = np.exp((_linear_terms(points.clip(0, 1)) @ self.widths).clip(-12, 0))
        total = np.zeros((len(marks), positions.shape[1]))
        for segment in range(count + 1):
            ends = knots[:, segment : segment + 2]
            places = np.hstack([ends, np.clip(shares, ends[:, :1], ends[:, 1:])])
            rise = sum(
                np.arcsinh((places - inner[:, [mark]]) / widths[:, [mark]])
                for mark in range(max(segment - 1, 0), min(segment + 1, count))
            )
            assert isinstance(rise, np.ndarray)
            total += (rise[:, 2:] - rise[:, :1]) / (rise[:, 1:2] - rise[:, :1])
        return total

    def sources(self, points: Array) -> Iterator[Array]:
        table = np.linspace(*self.span, _TABLE_POINTS)
        for point, marks in zip(points, predicted_mean(self.fits, points), strict=True):
            known = self.aligned(point[None], marks[None], table[None])[0]
            rough = np.interp(self.grid, known, table)
            reached = self.aligned(point[None], marks[None], rough[None])[0]
            yield np.interp(self.grid, reached, rough)


def alignments_to_try(table: CurveTable) -> Iterator[list[Alignment]]:
    """Yield, for each kind of landmark, the alignments of those that move by their own width."""
    for kind in SIGNALS:
        landmarks = [landmarks_of(x, y, kind) for x, y in table.rows]
        counts = np.sort([len(own) for own in landmarks])[::-1]
        needed = max(_FEWEST_RUNS, int(np.ceil(_LEAST_SHARE * len(counts))))
        usual = int(counts[needed - 1]) if needed <= len(counts) else 0
        found = []
        for count in sorted({min(usual, _MOST_LANDMARKS), min(usual, 1)} - {0}):
            positions, widths = strongest(landmarks, count).T
            moves = np.nanmax(positions, axis=1) - np.nanmin(positions, axis=1)
            if (moves > 0.5 * np.nanmedian(widths, axis=1)).any():
                found.append(Alignment(kind, count))
        yield found + [Alignment(kind, 1, True)] * (usual > 1 and kind != "front")


def frame_for(
    table: CurveTable, grid: Array, alignment: Alignment, fitter: NumberFitter
) -> Frame | None:
    """Fit the landmarks' positions. Return None if too few runs have them."""
    if not alignment.count:
        return Frame(grid)
    (start, end), count = table.span, alignment.count
    found = strongest([landmarks_of(x, y, alignment.kind) for x, y in table.rows], count)
    has = ~np.isnan(found[:, 0, 0])
    points = table.points[has]
    marks, widths = (found[has] - [start, 0]).T / (end - start)
    if fitter.surrogate.unsupported(Sample.of(points, marks[0])):
        return None
    fits = tuple(fitter.fit(points, column, free_scale=True) for column in marks)
    left_out = [
        _with_rows(fit.predict(table.points), has, fitter.left_out(fit, points, column))
        for fit, column in zip(fits, marks, strict=True)
    ]
    size = min(max(4 * len(grid), 400), max(len(grid), 1000), most_points(len(has)))
    if alignment.stretches:
        reach = 1 / predicted_mean(fits, table.points).clip(_MARGIN).min()
        return Stretched(np.linspace(0, reach, size), fits, left_out, span=table.span)
    terms = _linear_terms(points)
    ridge = np.diag([0.0, *[0.02] * points.shape[1]])
    slopes = np.linalg.solve(terms.T @ terms + ridge, terms.T @ np.log(widths.T))
    aligned_grid = np.linspace(0, count + 1, size // (count + 1) * (count + 1) + 1)
    return Pinned(aligned_grid, fits, left_out, span=table.span, widths=slopes)


def _linear_terms(points: Array) -> Array:
    return np.column_stack([np.ones(len(points)), points - 0.5])


def _with_rows(whole: Prediction, rows: Array, part: Prediction) -> Prediction:
    """Return a prediction with these rows replaced."""
    centre, spread = whole.centre.copy(), None if whole.spread is None else whole.spread.copy()
    is_same_scale = part.transform == whole.transform
    centre[rows] = part.centre if is_same_scale else whole.transform.forward(part.mean)
    if spread is not None and part.spread is not None and is_same_scale:
        spread[rows] = part.spread
    return replace(whole, centre=centre, spread=spread)
