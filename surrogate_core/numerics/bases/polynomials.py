"""Monomials Π zⱼ^eⱼ of the coded inputs z = 2x − 1, which run from −1 to 1 over the unit cube."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import qr

from surrogate_core.numerics import Array

# A column with less than this left after projection is a combination of the earlier ones.
_DEPENDENT = 1e-7


@dataclass(frozen=True)
class Monomials:
    """`exponents` (p, k) has a row for each term."""

    exponents: Array

    def __len__(self) -> int:
        return len(self.exponents)

    def __call__(self, X: Array) -> Array:
        """Return the (m, p) terms at the points."""
        terms = np.ones((len(self), len(X)))
        for coded, powers in zip(2 * X.T - 1, self.exponents.T, strict=True):
            for power in range(powers.max(initial=0)):
                terms[powers > power] *= coded
        return terms.T

    def derivative(self, X: Array, *columns: int) -> Array:
        """Return the (m, p) terms, differentiated by x along each of `columns` in turn."""
        exponents, factors = self.exponents.copy(), np.ones(len(self))
        for j in columns:
            factors *= 2 * exponents[:, j]
            exponents[:, j] = np.maximum(exponents[:, j] - 1, 0)
        return Monomials(exponents)(X) * factors

    @property
    def degrees(self) -> Array:
        return self.exponents.sum(axis=1)

    def names(self, labels: Sequence[str]) -> list[str]:
        return [
            " × ".join(
                label if power == 1 else f"{label}^{power}"
                for label, power in zip(labels, row, strict=True)
                if power
            )
            or "constant"
            for row in self.exponents
        ]


def term_count(dimension: int, order: int) -> int:
    return math.comb(dimension + order, order)


def monomials(dimension: int, order: int) -> Monomials:
    """Return every term up to the total degree `order`, lowest degrees first."""
    rows = [
        np.bincount(np.array(factors, dtype=int), minlength=dimension)
        for degree in range(order + 1)
        for factors in combinations_with_replacement(range(dimension), degree)
    ]
    return Monomials(np.array(rows))


def independent(terms: Monomials, design: Array) -> Monomials:
    """Return the terms that the rows of `design`, usually `terms(X)`, can tell apart.

    Constant, collinear and one-hot inputs make terms redundant. Lower degrees are kept first.
    """
    basis, kept = np.empty((len(design), 0)), []
    for degree in np.unique(terms.degrees):
        columns = np.flatnonzero(terms.degrees == degree)
        block = design[:, columns]
        block = block / np.maximum(np.linalg.norm(block, axis=0), 1e-3)
        for _ in range(2):
            block = block - basis @ (basis.T @ block)
        directions, triangle, order = qr(block, mode="economic", pivoting=True)
        rank = int((abs(triangle.diagonal()) > _DEPENDENT).sum())
        basis = np.hstack([basis, directions[:, :rank]])
        kept += sorted(columns[order[:rank]])
    return Monomials(terms.exponents[kept])


def supported(X: Array, order: int) -> Monomials:
    """Return the terms up to `order` that runs at X can determine."""
    terms = monomials(X.shape[1], order)
    return independent(terms, terms(X))
