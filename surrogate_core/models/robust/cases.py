"""Weighted samples of the scatter, in standard normal space, for many designs at once.

A mean or a deviation takes one even sample. A tail takes importance samples around its likeliest
cases, which are found by the advanced mean value method (Wu, Millwater and Cruse 1990).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

from surrogate_core.numerics import Array
from surrogate_core.sampling.sequences import Sobol

# It maps standard normal points (d, n, m), around d designs, to values (d, n).
Quantity = Callable[[Array], Array]

_PER_SPARE_CENTRE = 32
_DIFFERENCE = 0.2
_FARTHEST = 8.0
# A quantile averages the cases within about this many deviations of it, to be smooth in the design.
_SMOOTHING = 0.2


@dataclass(frozen=True)
class Cases:
    """Points `u`, (d, n, m), with `weights` (d, n). A d of 1 serves any number of designs."""

    u: Array
    weights: Array

    def of_design(self, row: int) -> "Cases":
        return Cases(self.u[[row % len(self.u)]], self.weights[[row % len(self.weights)]])


@lru_cache(maxsize=64)
def even_cases(count: int, dimension: int, seed: int = 0) -> Cases:
    """Return equally weighted points whose mean and covariance are exactly standard.

    With too few points for that, each coordinate alone has the standard mean and variance.
    """
    ranks = Sobol().fractions(count, dimension, seed).argsort(axis=0).argsort(axis=0)
    u = ndtri((ranks + 0.5) / count)
    covariance = u.T @ u / count
    strengths, axes = np.linalg.eigh(
        covariance if count >= 3 * dimension else np.diag(covariance.diagonal())
    )
    return Cases((u @ axes / np.sqrt(strengths) @ axes.T)[None], np.full((1, count), 1 / count))


def tail_cases(
    ways: Sequence[Quantity],
    overall: Quantity,
    shape: tuple[int, int],
    radius: float | None,
    is_rough: bool = False,
) -> Cases:
    """Return cases in the lower tail of `overall`, which is the least of `ways`.

    `shape` is (designs, inputs that scatter). The tail lies `radius` deviations out or, without
    one, where the quantity is 0. A start opposite the first way's finds a second side to it.
    """
    count, m = shape
    spare = _PER_SPARE_CENTRE // (4 if is_rough else 1)
    centres = [_likeliest(way, np.zeros(shape), radius, 1 if is_rough else 3) for way in ways]
    centres.append(_likeliest(overall, -centres[0], radius, 1 if is_rough else 2))
    sizes = [2 * spare if len(ways) <= 2 else spare] * len(ways) + [spare]
    radii = np.linalg.norm(centres, axis=2)
    # One wide sample about the origin guards against a side that no search has found.
    width = np.sqrt(1 + radii.min(axis=0) ** 2 / m)[:, None]
    parts = [
        _around(centre, even_cases(size, m, seed).u[0])
        for seed, (centre, size) in enumerate(zip(centres, sizes, strict=True))
    ]
    parts.append(width[:, :, None] * even_cases(spare, m, len(parts)).u)
    u = np.concatenate(parts, axis=1)
    log_ratios = [
        np.einsum("dnm,dm->dn", u, centre) - (centre**2).sum(axis=1)[:, None] / 2
        for centre in centres
    ]
    log_ratios.append((u**2).sum(axis=2) * (1 - width**-2) / 2 - m * np.log(width))
    counts = np.array([part.shape[1] for part in parts])[:, None, None]
    weights = np.exp(-logsumexp(np.array(log_ratios) + np.log(counts), axis=0))
    # Only a sample that covers the bulk of the scatter can be made to sum to 1.
    total = np.where(radii.min(axis=0) < 1, weights.sum(axis=1), 1.0)
    return Cases(u, weights / total.reshape(count, 1))


@dataclass(frozen=True)
class Ranking:
    """Weighted values in rising order, as a distribution on the standard normal scale.

    order, values: (d, n). edges: (d, n - 1), the normal scores between successive values.
    """

    order: Array
    values: Array
    edges: Array

    @classmethod
    def of(cls, values: Array, weights: Array) -> "Ranking":
        order = values.argsort(axis=1)
        below = np.take_along_axis(np.broadcast_to(weights, values.shape), order, 1).cumsum(axis=1)
        edges = ndtri(below[:, :-1].clip(1e-300, 1 - 1e-9))
        return cls(order, np.take_along_axis(values, order, 1), edges)

    def shares(self, score: Array | float) -> Array:
        """Return each ordered value's weight in the quantile at this normal score, (d,) or one."""
        passed = ndtr((self.edges - np.reshape(score, (-1, 1))) / _SMOOTHING)
        return np.diff(passed, axis=1, prepend=0.0, append=1.0)

    def quantile(self, score: Array | float) -> Array:
        return np.asarray((self.shares(score) * self.values).sum(axis=1))

    def slope(self, score: Array | float) -> Array:
        """Return the quantile's rise for each unit of the normal score."""
        return (self.quantile(score + 0.4) - self.quantile(score - 0.4)) / 0.8

    def score_of_zero(self) -> Array:
        """Return the normal score of the chance of a negative value, extrapolated if need be."""
        rows = np.arange(len(self.edges))
        place = ((self.values < 0).sum(axis=1) - 1).clip(0, self.edges.shape[1] - 1)
        score = self.edges[rows, place].clip(-_FARTHEST, 3.0)
        value, slope = self.quantile(score), self.slope(score)
        with np.errstate(all="ignore"):
            return np.nan_to_num(score - value / slope.clip(0), nan=-37.0).clip(-37.0, 9.0)


def _likeliest(quantity: Quantity, u: Array, radius: float | None, steps: int) -> Array:
    m = u.shape[1]
    moves = _DIFFERENCE * np.vstack([np.zeros(m), np.eye(m)])
    direction = np.full(u.shape, m**-0.5)
    for step in range(steps):
        values = quantity(u[:, None, :] + moves)
        slopes = (values[:, 1:] - values[:, :1]) / _DIFFERENCE
        size = np.linalg.norm(slopes, axis=1, keepdims=True)
        downhill = np.where(size > 0, -slopes / size.clip(1e-300), _unit(u, direction))
        # Averaging stops the swinging that a concave edge causes.
        direction = _unit(direction + downhill, downhill) if step == 2 else downhill
        if radius is None:
            to_zero = (values[:, :1] - (slopes * u).sum(axis=1, keepdims=True)) / size.clip(1e-150)
            u = direction * to_zero.clip(0, _FARTHEST)
        else:
            u = direction * radius
    return u


def _unit(vectors: Array, otherwise: Array) -> Array:
    size = np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.where(size > 1e-9, vectors / size.clip(1e-300), otherwise)


def _around(centres: Array, u: Array) -> Array:
    """Mirror the points so that their first, evenly spread, coordinate runs along each centre."""
    first = np.eye(centres.shape[1])[:1]
    normals = _unit(first - _unit(centres, first), np.zeros(centres.shape))[:, None, :]
    return np.asarray(centres[:, None, :] + u - 2 * (u * normals).sum(axis=2)[..., None] * normals)
