"""Splitting rows for cross-validation, so that the rows of one group stay together."""

import numpy as np

from surrogate_core.numerics import Array


def folds(groups: Array, count: int, seed: int = 0) -> list[Array]:
    """Return a mask of the held-out rows for each fold, or for each group if those are fewer.

    `groups` numbers each row's group from 0.
    """
    ranks = _shuffled(groups, seed)
    return [ranks % count == fold for fold in range(min(count, groups.max() + 1))]


def hold_out(groups: Array, share: float, seed: int = 0) -> Array:
    """Return a mask of the rows in that share of the groups: at least one group, and never all."""
    total = groups.max() + 1
    return _shuffled(groups, seed) < np.clip(round(share * total), 1, total - 1)


def at_most(count: int, total: int) -> Array:
    """Return the indices of a fixed random choice of `count` out of `total` rows, in order."""
    return np.sort(np.random.default_rng(0).permutation(total)[:count])


def _shuffled(groups: Array, seed: int) -> Array:
    return np.random.default_rng(seed).permutation(groups.max() + 1)[groups]
