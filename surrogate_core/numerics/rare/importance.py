"""Importance sampling of every region in which a margin is negative.

Scouts with inflated scatter find the regions whatever the margin's slopes say, and a search for
design points finds those that are too narrow for scouts. A normal distribution is put on each, and
moved to the region's centre of probability by weighted expectation-maximisation (Cappé et al.
2008). The mixture keeps wide members, so that no weight is unbounded (Hesterberg 1995).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from surrogate_core.base.progress import checkpoint
from surrogate_core.numerics import Array
from surrogate_core.numerics.rare.design_points import FARTHEST, Margin, design_points, spread_out

_SCOUT_SCALES = np.array([1.0, 1.6, 2.4, 3.4])
_MOST_STARTS, _ROUNDS = 12, 2
_SCOUT_SHARE, _WIDE_SHARE = 0.1, 0.2
# A region whose squared distance exceeds the nearest one's by this has e⁻¹⁰ of its density.
_NEGLIGIBLE = 20.0


@dataclass(frozen=True)
class Mixture:
    """Round normal distributions, with (k, m) centres, (k,) scales and (k,) shares."""

    centres: Array
    scales: Array
    shares: Array

    @classmethod
    def pooled(cls, parts: Sequence[tuple[float, "Mixture"]]) -> "Mixture":
        shares = np.concatenate([weight * part.shares for weight, part in parts])
        centres = np.vstack([part.centres for _, part in parts])
        return cls(centres, np.concatenate([p.scales for _, p in parts]), shares / shares.sum())

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Return quasi-random points. Their first 2ⁿ are a balanced sample too."""
        size = self.centres.shape[1]
        fractions = (_sequence(count, size + 1) + rng.random(size + 1)) % 1
        members = np.searchsorted(self.shares.cumsum()[:-1], fractions[:, 0])
        normal = ndtri(fractions[:, 1:].clip(1e-12, 1 - 1e-12))
        return self.centres[members] + self.scales[members, None] * normal

    def ratios(self, u: Array) -> Array:
        """Return (n, k): each member's share times its density, over the standard normal one."""
        radii, precisions = np.vecdot(u, u)[:, None], 0.5 / self.scales**2
        constants = np.log(self.shares) - u.shape[1] * np.log(self.scales)
        constants -= precisions * np.vecdot(self.centres, self.centres)
        logs = radii * (0.5 - precisions) + u @ (2 * precisions * self.centres.T) + constants
        return np.exp(logs.clip(-200, 200))


@dataclass(frozen=True)
class TailSample:
    """Points `u` (n, m), where the sum of `weights` over those that fail estimates the chance.

    `design_points` holds, for each margin, its likeliest failing points, nearest first.
    """

    u: Array
    weights: Array
    design_points: tuple[Array, ...]
    proposal: Mixture | None = None

    def again(self, rng: np.random.Generator) -> "TailSample":
        """Return an independent sample of the same size."""
        assert self.proposal is not None
        return _sample(self.proposal, len(self.u), self.design_points, rng)

    def first(self, count: int) -> "TailSample":
        """Return a smaller sample of the same chances."""
        count = min(count, len(self.u))
        weights = self.weights[:count] * len(self.u) / count
        return TailSample(self.u[:count].copy(), weights, self.design_points)

    def chance(self, fails: Array) -> tuple[float, float]:
        """Return the chance and its standard error, which is that of independent points."""
        if self.weights @ fails > 0.5 * self.weights.sum():
            terms = self.weights * ~fails
            return max(1 - float(terms.sum()), 0.0), float(terms.std() * np.sqrt(len(terms)))
        terms = self.weights * fails
        return float(terms.sum()), float(terms.std() * np.sqrt(len(terms)))


def tail_sample(
    margins: Sequence[Margin], size: int, count: int, rng: np.random.Generator, effort: float = 1.0
) -> TailSample:
    """Return `count` weighted points in `size` dimensions that cover each margin's failures.

    `effort` scales the number of evaluations that are spent on finding the regions.

    Examples
    --------
    >>> def margin(u):
    ...     return 5 - abs(u[:, 0])
    >>> sample = tail_sample([margin], 3, 8192, np.random.default_rng(0))
    >>> f"{sample.chance(margin(sample.u) < 0)[0]:.0e}"
    '6e-07'
    """
    scouting = Mixture(np.zeros((4, size)), _SCOUT_SCALES, np.full(4, 0.25))
    parts, nearest = [(_SCOUT_SHARE, scouting)], []
    for margin in margins:
        checkpoint()
        sides = [margin]
        if margin(np.zeros((1, size)))[0] < 0:
            # Failing is then likely, and it is the chance of passing that is hard to see.
            sides.append(_opposite(margin))
        for side in sides:
            centres, on_edge = _regions(side, scouting.draw(int(2048 * effort), rng), effort)
            if len(centres):
                mixture = _adapted(side, centres, int(1024 * effort), rng)
                parts.append(((1 - _SCOUT_SHARE) / len(margins) / len(sides), mixture))
        nearest.append(on_edge)
    return _sample(Mixture.pooled(parts), count, tuple(nearest), rng)


def _sample(
    proposal: Mixture, count: int, nearest: tuple[Array, ...], rng: np.random.Generator
) -> TailSample:
    u = proposal.draw(count, rng)
    # Blocks bound the memory, which would grow with the number of limits and regions.
    blocks = (proposal.ratios(u[at : at + 2048]).sum(axis=1) for at in range(0, count, 2048))
    return TailSample(u, 1 / (count * np.concatenate(list(blocks))), nearest, proposal)


def _opposite(margin: Margin) -> Margin:
    return lambda u: -margin(u) - 1e-300


def _regions(margin: Margin, scouts: Array, effort: float) -> tuple[Array, Array]:
    """Return a point in each region that matters, and the design points among them."""
    scouts = np.vstack([np.zeros(scouts.shape[1]), scouts.clip(-FARTHEST, FARTHEST)])
    values = margin(scouts)
    most = max(4, int(_MOST_STARTS * effort))
    failing = spread_out(scouts[values < 0], most, 0.85)
    with np.errstate(all="ignore"):
        # A straight line through the origin's margin and a scout's meets zero at this multiple.
        reach = values[0] / (values[0] - values)
    promising = (values >= 0) & (reach > 0) & (reach < 100)
    hopeful = spread_out(scouts[promising] * reach[promising, None], most // 3, 0.7)
    starts = np.vstack([scouts[:1], failing, hopeful.clip(-FARTHEST, FARTHEST)])
    on_edge = design_points(margin, starts, max(6, int(12 * effort)), 2e-3 / effort**4)
    if values[0] < 0:
        return np.vstack([scouts[:1], on_edge[:most]]), on_edge
    centres = spread_out(np.vstack([on_edge, failing]), 2 * most, 0.95)
    squares = np.vecdot(centres, centres)
    return centres[squares < squares.min(initial=np.inf) + _NEGLIGIBLE], on_edge


def _adapted(margin: Margin, centres: Array, count: int, rng: np.random.Generator) -> Mixture:
    """Return a mixture whose members have moved towards the failures that they are nearest to."""
    squares, size = np.vecdot(centres, centres), centres.shape[1]
    masses, mean_square = np.exp((squares.min() - squares) / 4), squares.min() + size
    for _ in range(_ROUNDS):
        mixture = _around(centres, masses)
        u = mixture.draw(count, rng)
        u = u[margin(u) < 0]
        if not len(u):
            break
        ratios = mixture.ratios(u)
        ratios = ratios[:, : len(centres)] + ratios[:, len(centres) :]
        weights = ratios / ratios.sum(axis=1, keepdims=True) ** 2
        weights /= weights.sum()
        masses, mean_square = weights.sum(axis=0) + 1e-100, weights.sum(axis=1) @ np.vecdot(u, u)
        effective = masses**2 / ((weights**2).sum(axis=0) + 1e-150)
        trust = effective / (effective + size + 2)
        centres = centres + trust[:, None] * (weights.T @ u / masses[:, None] - centres)
    # This member serves an edge that curves round the origin, where no few centres would do.
    enclosing = Mixture(np.zeros((1, size)), np.sqrt([max(mean_square / size, 1e-4)]), np.ones(1))
    return Mixture.pooled([(0.85, _around(centres, masses)), (0.15, enclosing)])


def _around(centres: Array, masses: Array) -> Mixture:
    """Return a narrow and a wide member at each centre. Even a slight region keeps some points."""
    count, size = centres.shape
    shares = 0.8 * masses / masses.sum() + 0.2 / count
    return Mixture(
        np.vstack([centres, centres]),
        np.repeat([1.0, 1 + 1 / np.sqrt(size)], count),
        np.concatenate([(1 - _WIDE_SHARE) * shares, _WIDE_SHARE * shares]),
    )


@lru_cache(maxsize=8)
def _sequence(count: int, size: int) -> Array:
    from scipy.stats import qmc

    return qmc.Sobol(size, seed=0).random_base2(int(np.ceil(np.log2(count))))[:count]
