"""Moving least squares: a(x) = (ΦᵀWΦ)⁻¹ΦᵀWy, with wᵢ = exp(−|xᵢ − x|²/σ²)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.kernels import squared_distances
from surrogate_core.numerics.bases.polynomials import Monomials

# Every run keeps this share of the nearest one's weight, so that ΦᵀWΦ stays invertible.
LEAST_WEIGHT = 1e-10
_BLOCK_ENTRIES = 500_000


@dataclass(frozen=True)
class MovingFit:
    """Run i at `centres[i]` gives the equations `rows[i]` (e, p) · a = `targets[i]` (e,)."""

    terms: Monomials
    centres: Array
    rows: Array
    targets: Array

    def __call__(self, X: Array, sigma: float, without: Array | None = None) -> Array:
        """Return the fit at each point. `without` gives, for each point, a run to ignore."""
        values = np.empty(len(X))
        size = max(1, _BLOCK_ENTRIES // (len(self.terms) ** 2 + len(self.centres)))
        for start in range(0, len(X), size):
            block = slice(start, start + size)
            distances = squared_distances(X[block], self.centres) / sigma**2
            ignored = None if without is None else without[block]
            values[block] = (self.terms(X[block]) * self.coefficients(distances, ignored)).sum(1)
        return values

    def coefficients(self, distances: Array, without: Array | None = None) -> Array:
        """Return the (m, p) coefficients for the weights exp(−distances), which are (m, n)."""
        ignored = np.zeros(distances.shape, dtype=bool)
        if without is not None:
            ignored[np.arange(len(without)), without] = True
        nearest = np.where(ignored, np.inf, distances).min(axis=1, keepdims=True)
        weights = np.exp((nearest - distances).clip(-100, 0)) + LEAST_WEIGHT
        weights[ignored] = 0.0
        p = len(self.terms)
        normal = (weights @ self._moments[0]).reshape(-1, p, p)
        normal += 1e-15 * np.trace(normal, axis1=1, axis2=2)[:, None, None] * np.eye(p)
        return np.linalg.solve(normal, (weights @ self._moments[1])[:, :, None])[:, :, 0]

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        columns = self.rows.transpose(0, 2, 1)
        products = (columns @ self.rows).reshape(len(columns), -1)
        return products, (columns @ self.targets[:, :, None])[:, :, 0]
