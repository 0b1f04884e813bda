"""The likeliest failing points: those on a limit's edge that are locally nearest to the origin.

From many starts at once, each step goes to the nearest point of the linearised edge (Hasofer and
Lind 1974; Rackwitz and Fiessler 1978), and is shortened until a merit function falls (Zhang and
Der Kiureghian 1995).
"""

from collections.abc import Callable

import numpy as np

from surrogate_core.numerics import Array

# It maps (n, m) points in standard normal space to (n,) values, which are negative where it fails.
Margin = Callable[[Array], Array]

# The chance of lying beyond this many deviations is 6e-16, so no search goes further.
FARTHEST = 8.0
_LENGTHS = np.array([1.0, 0.5, 0.2, 0.05])
_DIFFERENCE, _LONGEST_STEP, _ON_EDGE = 1e-3, 4.0, 0.02


def design_points(
    margin: Margin, starts: Array, iterations: int = 12, tolerance: float = 2e-3
) -> Array:
    """Return the distinct points that the (k, m) starts lead to, nearest first; perhaps none.

    Examples
    --------
    >>> design_points(lambda u: 5 - 3 * u[:, 0] - 4 * u[:, 1], np.zeros((1, 2))).round(3)
    array([[0.6, 0.8]])
    """
    points = np.array(starts, dtype=float)
    gaps, moving = np.full(len(points), np.inf), np.arange(len(points))
    for _ in range(iterations):
        if not len(moving):
            break
        moved, gaps[moving] = _stepped(margin, points[moving])
        lengths = np.linalg.norm(moved - points[moving], axis=1)
        points[moving] = moved
        moving = moving[lengths > tolerance]
    found = points[gaps < _ON_EDGE]
    return spread_out(found, len(found), 0.98)


def spread_out(points: Array, count: int, cosine: float) -> Array:
    """Return up to `count` points, nearest first, less any in the direction of a nearer one."""
    radii = np.linalg.norm(points, axis=1)
    order = np.argsort(radii)
    points, directions = points[order], (points / np.maximum(radii, 1e-12)[:, None])[order]
    kept: list[Array] = []
    left = np.arange(len(points))
    while len(left) and len(kept) < count:
        kept.append(left[0])
        left = left[1:][directions[left[1:]] @ directions[left[0]] < cosine]
    return points[np.array(kept, dtype=int)]


def nearest_failure(margin: Margin, start: Array, rng: np.random.Generator) -> Array:
    """Move a failing point towards the origin without slopes, as a corner of the edge needs."""
    best = start
    for width in np.geomspace(0.5, 0.005, 10):
        offsets = width * rng.standard_normal((192, len(start))) / np.sqrt(len(start))
        trials = (best + offsets) * (1 - width * rng.random((192, 1)) / 4)
        trials = np.vstack([best, trials[margin(trials) < 0]])
        best = trials[np.vecdot(trials, trials).argmin()]
    return best


def _stepped(margin: Margin, points: Array) -> tuple[Array, Array]:
    """Return the next points, and roughly how far each lies from the edge."""
    count, size = points.shape
    offsets = np.vstack([np.zeros(size), _DIFFERENCE * np.eye(size)])
    values = margin((points[:, None] + offsets).reshape(-1, size)).reshape(count, -1)
    with np.errstate(all="ignore"):
        slopes = (values[:, 1:] - values[:, :1]) / _DIFFERENCE
        steepness = np.linalg.norm(slopes, axis=1)
        usable = np.isfinite(steepness) & (steepness > 0)
        normals = np.where(usable[:, None], slopes / steepness[:, None], 0.0)
        gaps = np.where(usable, values[:, 0] / steepness, 0.0)
    targets = normals * (np.vecdot(normals, points) - gaps.clip(-1e3, 1e3))[:, None]
    steps = np.where(usable[:, None], targets - points, 0.0)
    steps /= np.maximum(np.linalg.norm(steps, axis=1) / _LONGEST_STEP, 1)[:, None]
    trials = (points[:, None] + _LENGTHS[:, None] * steps[:, None]).clip(-FARTHEST, FARTHEST)
    with np.errstate(all="ignore"):
        left = abs(margin(trials.reshape(-1, size)).reshape(count, -1)) / steepness[:, None]
    left = np.where(np.isfinite(left), left, np.inf)
    penalty = 2 * np.maximum(np.linalg.norm(points, axis=1), np.linalg.norm(targets, axis=1)) + 1
    best = ((trials**2).sum(axis=2) / 2 + penalty[:, None] * left).argmin(axis=1)
    return trials[np.arange(count), best], left[np.arange(count), best]
