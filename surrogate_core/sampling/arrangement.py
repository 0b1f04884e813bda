"""Replicates, centre points, blocks and a random order, for any plan."""

from dataclasses import dataclass

import numpy as np

from surrogate_core.base.component import Component, setting
from surrogate_core.base.errors import InputError
from surrogate_core.base.progress import checkpoint
from surrogate_core.numerics import Array

# Small plans get many starts, as exact balance is rare among the local optima.
_SWAPPED_PAIRS = 500_000
_MOST_STARTS = 500
_MOST_BLOCKED_RUNS = 1000
# A block that mimics an input matters this much more than one that mimics an interaction.
_MAIN_WEIGHT = 30.0


@dataclass(frozen=True, kw_only=True)
class Arrangement(Component):
    slug = "arrangement"
    title = "Arrangement"

    replicates: int = setting(1, "How many times each run is made.", low=1, high=100)
    centre_points: int | None = setting(
        None, "Runs at the centre, which show noise and curvature.", low=0, high=1000
    )
    blocks: int = setting(1, "How many days or batches the runs are spread over.", low=1, high=100)
    shuffle: bool | None = setting(None, "Put the runs in a random order, against drift.")

    def arranged(
        self, points: Array, middle: Array, natural: Array | None, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Return the replicated and the `middle` points by block, and each one's block from 0."""
        every = np.tile(points, (self.replicates, 1))
        if self.replicates % self.blocks == 0:
            blocks = np.arange(len(every)) // len(points) % self.blocks
        elif natural is not None and self.blocks == natural.max() + 1:
            blocks = np.tile(natural, self.replicates).astype(int)
        else:
            blocks = _balanced_blocks(every, self.blocks, rng)
        blocks = np.r_[blocks, np.arange(len(middle)) * self.blocks // max(len(middle), 1)]
        within = rng.permutation(len(blocks)) if self.shuffle else np.arange(len(blocks))
        order = np.lexsort([within, blocks])
        return np.vstack([every, middle])[order], blocks[order]


def block_note(points: Array, blocks: Array) -> str:
    """Say which effects a shift between the blocks could be mistaken for."""
    terms, members = _terms(points), np.eye(blocks.max() + 1)[blocks]
    overlaps = abs(members.T @ terms).max(axis=0) > 1e-9
    if overlaps[: points.shape[1]].any():
        return "The blocks are nearly balanced, so effects are a little less sure than without."
    if overlaps.any():
        return "The blocks are clear of the main effects, but overlap some second-order terms."
    return "The blocks are clear of the main effects, the interactions and the curvature."


def _terms(points: Array) -> Array:
    """Return the centred first- and second-order terms, with the main effects first."""
    coded = 2 * points - 1
    first, second = np.triu_indices(coded.shape[1] if coded.shape[1] <= 20 else 0)
    terms = np.hstack([_MAIN_WEIGHT * coded, coded[:, first] * coded[:, second]])
    return terms - terms.mean(axis=0)


def _balanced_blocks(points: Array, count: int, rng: np.random.Generator) -> Array:
    """Swap runs between equal blocks until each block's terms add up to nearly 0 (Nguyen 2001)."""
    if not 2 * count <= len(points) <= _MOST_BLOCKED_RUNS:
        raise InputError(
            f"{len(points):,} runs cannot be put in {count} blocks. A block needs two runs, and "
            f"blocks take {_MOST_BLOCKED_RUNS:,} runs in all."
        )
    terms = _terms(points)
    gram = terms @ terms.T
    distances = gram.diagonal() + gram.diagonal()[:, None] - 2 * gram
    found = []
    for _ in range(min(1 + _SWAPPED_PAIRS // len(points) ** 2, _MOST_STARTS)):
        checkpoint(None, "Balancing the blocks")
        blocks = _first_blocks(points, count, rng)
        while True:
            # pulls[i, j] is run j's terms times the sum of those in run i's block.
            pulls = (np.eye(count)[blocks].T @ gram)[blocks]
            own = pulls.diagonal()
            changes = pulls + pulls.T - own - own[:, None] + distances
            changes[blocks == blocks[:, None]] = 0
            swapped = np.array(np.unravel_index(changes.argmin(), changes.shape))
            if changes.min() > -1e-7:
                break
            blocks[swapped] = blocks[swapped[::-1]]
        found.append((own.sum(), blocks))
        if own.sum() < 1e-7:
            break
    return min(found, key=lambda pair: pair[0])[1]


def _first_blocks(points: Array, count: int, rng: np.random.Generator) -> Array:
    """Return equal blocks: by the signs of random interactions if that works, else at random."""
    if np.isin(points, (0, 1)).all():
        bits = count.bit_length() - 1
        words = rng.integers(2, size=(points.shape[1], bits))
        blocks = (points.astype(int) @ words % 2) @ (1 << np.arange(bits))
        if (np.bincount(blocks, minlength=count) * count == len(points)).all():
            return blocks
    return rng.permutation(len(points)) % count
