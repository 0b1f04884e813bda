"""Finding that runs follow the least, or the greatest, of a few smooth functions.

The worst stress over several places has a kink wherever the worst place changes, and one smooth
model needs many runs there. Here each branch is a Gaussian process: a plane plus a curved part,
whose size and smoothness come from a short list, with a conjugate prior on its variance. Branches
are grown from single runs by adding whichever run they predict best. An envelope's evidence is that
of each branch's own runs, times the chance that it lies beyond all the others.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import gammaln, log_ndtr

from surrogate_core.base.progress import checkpoint
from surrogate_core.numerics import Array

# The size of the curved part and its θ, from the stiffest to the most supple.
SHAPES = ((1e-5, 1e-6), (0.05, 1e-6), (0.5, 1e-6), (0.05, 0.01), (0.5, 0.01), (0.05, 0.08),
          (0.5, 0.08), (0.2, 0.4), (1.0, 0.4))  # fmt: skip
JITTER, PRIOR_DEGREES = 1e-8, 3.0
# A branch is expected to lie this far beyond the runs' mean, as it is mostly not the one seen.
OFFSET = 1.0
_PRIOR_VARIANCE, _PRICE_OF_A_BRANCH = 0.7, 2.0
_MOST_BRANCHES, _MOST_SEEDS, _RESTARTS = 5, 20, 72
# A branch that only a run or two have met may be far steeper than they show.
_DOUBT_OF_FEW = 8.0
# A more supple shape is taken if its log evidence is within this of the best.
_PLAUSIBLE = 2.0


@dataclass(frozen=True)
class Branch:
    """The runs that a branch is conditioned on, as rows, and what it takes each to have given.

    A run of another branch that bounds it counts as a value with `noises`, in units of `variance`.
    """

    shape: int
    variance: float
    own_runs: int
    rows: Array
    values: Array
    noises: Array
    evidence: float

    def is_determined(self, size: int) -> bool:
        """Return whether it has a run to spare over a plane or a quadratic in `size` inputs."""
        terms = size + 1 if not self.shape else min((size + 1) * (size + 2) // 2, 3 * size + 1)
        return self.own_runs > terms


@dataclass(frozen=True)
class Envelope:
    """`sign` is 1 for the least of the branches, and −1 for the greatest."""

    sign: int
    branches: tuple[Branch, ...]
    evidence: float


def covariance(shape: int, A: Array, B: Array | None = None) -> Array:
    """Return a shape's covariances between standardised points, or the variances of `A` alone.

    The curved part is a Gaussian kernel that is held to no value and no slope at the origin.
    """
    (size, theta), count = SHAPES[shape], A.shape[1]
    radii = np.vecdot(A, A) / count
    if B is None:
        products, decay = radii, np.exp(-2 * theta * radii)
    else:
        products = A @ B.T / count
        decay = np.outer(np.exp(-theta * radii), np.exp(-theta * np.vecdot(B, B) / count))
    t = (2 * theta * products).clip(max=300)
    curved = products**2 * (1 + t / 3) if theta < 1e-4 else (np.expm1(t) - t) / (2 * theta**2)
    return np.asarray(2 + products + size**2 * decay * curved)


def best_envelope(Z: Array, y: Array, rival: float) -> Envelope | None:
    """Return the likeliest envelope of standardised runs, if its log evidence beats `rival`."""
    count = len(y)
    K = np.array([covariance(shape, Z, Z) for shape in range(len(SHAPES))])
    K += JITTER * np.eye(count)
    grown = cache(lambda free: _Growth(K, y, np.array(sorted(free))))
    branch = cache(lambda rows, sign: _branch(K, y - sign * OFFSET, np.array(sorted(rows)), sign))

    def splits(free: frozenset[int], sign: int, depth: int) -> Iterator[list[frozenset[int]]]:
        """Yield ways to share the free runs among branches."""
        yield [free]
        if len(free) < 2 or depth + 1 == _MOST_BRANCHES:
            return
        checkpoint()
        # Some branch must do better than the rival's average, so the first is held to that.
        prices = [rival / count + extra for extra in (0, 1.5)] if not depth else [0.0]
        for first in dict.fromkeys(grown(free).best(sign, price, not depth) for price in prices):
            if first and first != free:
                yield from ([first, *rest] for rest in splits(free - first, sign, depth + 1))

    found = []
    for sign in (1, -1):
        for parts in (*splits(frozenset(range(count)), sign, 0), *_regrouped(Z, y, sign)):
            branches = tuple(branch(rows, sign) for rows in parts)
            evidence = sum(each.evidence for each in branches) - _PRICE_OF_A_BRANCH * len(parts)
            found.append(Envelope(sign, branches, evidence))
    best = max(found, key=lambda envelope: envelope.evidence)
    return best if len(best.branches) > 1 and best.evidence > rival else None


def _regrouped(Z: Array, y: Array, sign: int) -> list[list[frozenset[int]]]:
    """Return the best few splits into quadratics, by alternation (Magnani and Boyd 2009).

    Growth needs a branch's runs to be neighbours, and this does not.
    """
    count, size = Z.shape
    first, second = np.triu_indices(size)
    terms = np.column_stack([np.ones(count), Z, 0.4 * Z[:, first] * Z[:, second] / size])
    if terms.shape[1] + size + 4 > count or size > 5:
        return []
    rng, most = np.random.default_rng(0), _MOST_BRANCHES - 1
    used = np.arange(most) < 2 + np.arange(_RESTARTS)[:, None] % (most - 1)
    # Each start is the split that random quadratics would make.
    fitted = rng.standard_normal((_RESTARTS, most, terms.shape[1] - 1)) @ terms[:, 1:].T
    products = (terms[:, :, None] * terms[:, None]).reshape(count, -1)
    for ridge in np.geomspace(0.1, 1e-6, 10):
        owners = np.where(used[:, :, None], sign * fitted, np.inf).argmin(axis=1)
        members = (owners[:, None] == np.arange(most)[:, None]).astype(float)
        normal = (members @ products).reshape(_RESTARTS, most, terms.shape[1], -1)
        right = (members @ (terms * (y - sign * OFFSET)[:, None]))[..., None]
        fitted = np.linalg.solve(normal + ridge * np.eye(terms.shape[1]), right)[..., 0] @ terms.T
    heights = np.where((used & members.any(axis=2))[:, :, None], sign * fitted, np.inf)
    misfits = ((sign * (heights.min(axis=1) + OFFSET) - y) ** 2).mean(axis=1)
    found = []
    for branches in range(most - 1):
        rows = np.arange(branches, _RESTARTS, most - 1)
        owners = heights[rows[misfits[rows].argmin()]].argmin(axis=0)
        found.append([frozenset(np.flatnonzero(owners == k).tolist()) for k in np.unique(owners)])
    return found


class _Growth:
    """Branches grown over the free runs from several seeds at once, by Cholesky's recurrence."""

    def __init__(self, K: Array, y: Array, free: Array) -> None:
        seeds = free[np.linspace(0, len(free) - 1, min(len(free), _MOST_SEEDS)).astype(int)]
        each, shape = np.arange(len(seeds)), (len(seeds), *K.shape[:2])
        errors = np.broadcast_to(y, shape).copy()
        variances = np.broadcast_to(K.diagonal(axis1=1, axis2=2), shape).copy()
        factor = np.zeros((*shape[:2], len(free), len(y)))
        squares, evidence = np.zeros(shape[:2]), np.full(shape[:2], -np.log(len(K)))
        is_outside = np.ones((len(seeds), len(y)), dtype=bool)
        is_free = np.isin(range(len(y)), free)
        self.order = np.zeros((len(free), len(seeds)), dtype=int)
        self.totals = np.zeros(self.order.shape)
        self.scores = np.zeros((*self.order.shape, len(y)))
        for step in range(len(free)):
            degrees = PRIOR_DEGREES + step
            spreads = (PRIOR_DEGREES * _PRIOR_VARIANCE + squares)[:, :, None] * variances
            joint = -np.log(spreads) / 2 - (degrees + 1) / 2 * np.log1p(errors**2 / spreads)
            joint += evidence[:, :, None] + _log_constant(degrees)
            merits = np.where(is_outside & is_free, joint.max(axis=1), -np.inf)
            rows = merits.argmax(axis=1) if step else seeds
            evidence, pivots = joint[each, :, rows], np.sqrt(variances[each, :, rows])
            known = factor[each, :, :step, rows][:, :, None] @ factor[:, :, :step]
            column = (K[:, rows].swapaxes(0, 1) - known[:, :, 0]) / pivots[:, :, None]
            surprise = errors[each, :, rows] / pivots
            factor[:, :, step], is_outside[each, rows] = column, False
            errors -= column * surprise[:, :, None]
            variances = np.maximum(variances - column**2, JITTER)
            squares += surprise**2
            best = evidence.argmax(axis=1)
            scale = (PRIOR_DEGREES * _PRIOR_VARIANCE + squares[each, best]) / (degrees + 1)
            scores = errors[each, best] / np.sqrt(scale[:, None] * variances[each, best])
            self.order[step], self.totals[step] = rows, evidence.max(axis=1)
            self.scores[step] = scores * is_outside

    def best(self, sign: int, price: float, must_gain: bool) -> frozenset[int]:
        """Return the runs of the branch with the most evidence, less `price` for each run."""
        breach = (sign * self.scores).max(axis=2).clip(min=0)
        gains = self.totals - price * np.arange(1, len(self.order) + 1)[:, None] - breach**2 / 2
        step, seed = np.unravel_index(gains.argmax(), gains.shape)
        is_wanted = gains[step, seed] > 0 or not must_gain
        return frozenset(self.order[: step + 1, seed].tolist() if is_wanted else ())


def _log_constant(degrees: float) -> float:
    return float(gammaln((degrees + 1) / 2) - gammaln(degrees / 2) - np.log(np.pi) / 2)


def _branch(K: Array, y: Array, rows: Array, sign: int) -> Branch:
    """Condition on a branch's runs, and on its bounds at the others by matching moments."""
    count, others = len(rows), np.setdiff1d(np.arange(len(y)), rows)
    factors = np.linalg.cholesky(K[:, rows[:, None], rows])
    given = np.concatenate([np.tile(y[rows, None], (len(K), 1, 1)), K[:, rows[:, None], others]], 2)
    whitened = np.linalg.solve(factors, given)
    prior, degrees = PRIOR_DEGREES * _PRIOR_VARIANCE, PRIOR_DEGREES + count
    totals = prior + (whitened[:, :, 0] ** 2).sum(axis=1)
    evidences = -np.log(factors.diagonal(axis1=1, axis2=2)).sum(axis=1) - degrees / 2 * np.log(
        totals
    )
    evidences += sum(_log_constant(PRIOR_DEGREES + step) for step in range(count))
    evidences += PRIOR_DEGREES / 2 * np.log(prior) - np.log(len(K))
    shape = int(np.flatnonzero(evidences >= evidences.max() - _PLAUSIBLE)[-1])
    variance, cross = totals[shape] / degrees, whitened[shape, :, 1:]
    means = cross.T @ whitened[shape, :, 0]
    joint = variance * (K[shape][np.ix_(others, others)] - cross.T @ cross)
    evidence, bounds = float(np.logaddexp.reduce(evidences)), list[tuple[int, float, float]]()
    is_left = np.ones(len(others), dtype=bool)
    while is_left.any():
        spreads = np.sqrt(np.maximum(joint.diagonal(), JITTER * variance))
        scores = np.where(is_left, sign * (means - y[others]) / spreads, np.inf)
        at = int(scores.argmin())
        if scores[at] > 2.5:
            break
        score, is_left[at] = max(scores[at], -30.0), False
        evidence += float(log_ndtr(score))
        pull = np.exp(-(score**2) / 2 - log_ndtr(score)) / np.sqrt(2 * np.pi)
        cut = float(np.clip(pull * (pull + score), 1e-6, 1 - 1e-6))
        value = means[at] + sign * spreads[at] * pull / cut
        bounds.append((others[at], value, spreads[at] ** 2 * (1 / cut - 1) / variance))
        column = joint[at] / spreads[at]
        means, joint = means + sign * pull * column, joint - cut * np.outer(column, column)
    extra, values, noises = np.array(bounds).reshape(-1, 3).T
    return Branch(
        shape,
        float(variance) * (1 + _DOUBT_OF_FEW / count**2),
        count,
        np.append(rows, extra).astype(int),
        np.append(y[rows], values),
        np.append(np.zeros(count), noises),
        evidence,
    )
