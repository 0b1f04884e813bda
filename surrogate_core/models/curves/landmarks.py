"""Finding each curve's peaks, dips and steep fronts, by which curves can be aligned."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from surrogate_core.numerics import Array

# A peak stands out by this share of its curve's range, and by this many deviations of the noise.
_LEAST_PROMINENCE, _OVER_NOISE = 0.08, 7.0
_MOST_KEPT = 8
_CENTROID_POINTS = 64


def _slope(x: Array, y: Array) -> tuple[Array, Array]:
    return (x[1:] + x[:-1]) / 2, abs(np.diff(y) / np.diff(x))


# Each kind of landmark is a peak of something.
SIGNALS: dict[str, Callable[[Array, Array], tuple[Array, Array]]] = {
    "peak": lambda x, y: (x, y),
    "dip": lambda x, y: (x, -y),
    "front": _slope,
}


class Landmark(NamedTuple):
    position: float
    half_width: float


def landmarks_of(x: Array, y: Array, kind: str) -> list[Landmark]:
    """Return a curve's landmarks of one kind, the most prominent first."""
    # It is slow to load, and most studies have no curve.
    from scipy.signal import find_peaks

    if len(x) < 8:
        return []
    x, y = SIGNALS[kind](x, y)
    # For white noise, the median size of a third difference is 3 standard deviations.
    noise = np.median(abs(np.diff(y, 3))) / 3
    least = max(_LEAST_PROMINENCE * np.ptp(y), _OVER_NOISE * noise, 1e-9 * abs(y).max(), 1e-300)
    tops, found = find_peaks(y, prominence=least)
    order = np.argsort(-found["prominences"])[:_MOST_KEPT]
    return [_centroid(x, y, tops[at], found["prominences"][at]) for at in order]


def strongest(landmarks: Sequence[Sequence[Landmark]], count: int) -> Array:
    """Return (runs, count, 2) positions and half widths from left to right; NaN where too few."""
    found = np.full((len(landmarks), count, 2), np.nan)
    for row, own in enumerate(landmarks):
        if len(own) >= count:
            found[row] = sorted(own[:count])
    return found


def _centroid(x: Array, y: Array, top: int, prominence: float) -> Landmark:
    """Take the middle of a peak's upper half, which moves smoothly while its top point jumps."""
    level = y[top] - prominence / 2
    below = np.flatnonzero(y < level)
    left, right = below[below < top][-1], below[below > top][0]
    start = np.interp(level, y[[left, left + 1]], x[[left, left + 1]])
    end = np.interp(level, y[[right, right - 1]], x[[right, right - 1]])
    fine = np.linspace(start, end, _CENTROID_POINTS)
    weights = (np.interp(fine, x, y) - level).clip(0) ** 2 + 1e-300
    return Landmark(float(fine @ weights / weights.sum()), float(end - start) / 2)
