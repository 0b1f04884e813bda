"""Splitting points into compact cells of equal size, by halving along the longest direction."""

from dataclasses import dataclass

import numpy as np

from surrogate_core.numerics import Array


@dataclass(frozen=True)
class Partition:
    """A full binary tree: node i sends x to 2i + 2 if x · directions[i] > cuts[i], else 2i + 1."""

    directions: Array
    cuts: Array

    def cells(self, X: Array) -> Array:
        """Return the cell of each point, from 0."""
        nodes = np.zeros(len(X), dtype=int)
        for _ in range(len(self.cuts).bit_length()):
            nodes = 2 * nodes + 1 + ((X * self.directions[nodes]).sum(axis=1) > self.cuts[nodes])
        return nodes - len(self.cuts)


def partition(X: Array, scales: Array, most: int) -> tuple[Partition, list[Array]]:
    """Return cells of at most `most` points, compact in X * scales, and the rows in each."""
    depth = int(np.ceil(np.log2(max(len(X) / most, 1))))
    # A slight tilt keeps the cuts off the rows of a grid, which could not be halved.
    tilt = 1e-4 * np.random.default_rng(0).normal(size=X.shape[1])
    groups, directions, cuts = [np.arange(len(X))], [], []
    for node in range(2**depth - 1):
        rows = groups[node]
        centred = (X[rows] - X[rows].mean(axis=0)) * scales
        direction = np.linalg.eigh(centred.T @ centred)[1][:, -1] * scales / scales.max() + tilt
        along = X[rows] @ direction
        order, half = np.argsort(along), len(rows) // 2
        groups += [rows[order[:half]], rows[order[half:]]]
        directions.append(direction)
        cuts.append(along[order[half - 1 : half + 1]].mean())
    return Partition(np.array(directions), np.array(cuts)), groups[len(cuts) :]
