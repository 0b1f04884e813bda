"""Correlation functions of d = Σ θⱼ |xⱼ − x'ⱼ|^pⱼ, where p is 2 unless it is tuned.

    gaussian, power-exponential    exp(−d)
    matern52                       (1 + r + r²/3) exp(−r),  r = √(10 d)
    matern32                       (1 + r) exp(−r),         r = √(6 d)

The factors give θ one meaning in every family: the length scale is 1/√(2θ).
"""

from dataclasses import dataclass

import numpy as np

from surrogate_core.numerics import Array

FAMILIES = ("gaussian", "matern52", "matern32", "power-exponential")

# Beyond this, exp gives subnormal numbers, which slow LAPACK down many times over.
_FAR = 100.0


@dataclass(frozen=True)
class Kernel:
    family: str
    theta: Array
    powers: Array | None = None

    def __call__(self, A: Array, B: Array) -> Array:
        """The (len(A), len(B)) correlations."""
        return self.with_slope(self.distances(A, B), slope=False)[0]

    def distances(self, A: Array, B: Array) -> Array:
        if self.powers is not None:
            total = np.zeros((len(A), len(B)))
            for j, (theta, power) in enumerate(zip(self.theta, self.powers, strict=True)):
                total += theta * abs(A[:, j, None] - B[:, j]) ** power
            return total
        return squared_distances(A, B, self.theta)

    def with_slope(self, distances: Array, slope: bool = True) -> tuple[Array, Array]:
        """The correlation ψ and −dψ/dd, which is only valid if asked for. Overwrites its input."""
        if not self.family.startswith("matern"):
            np.negative(distances.clip(0, _FAR, out=distances), out=distances)
            return np.exp(distances, out=distances), distances
        distances *= 10.0 if self.family == "matern52" else 6.0
        r = np.sqrt(distances.clip(0, _FAR**2, out=distances), out=distances)
        decay = np.exp(-r)
        linear = (1 + r) * decay
        if self.family == "matern32":
            return linear, 3 * decay if slope else decay
        r *= r
        r *= decay
        r /= 3
        r += linear
        return r, linear * (5 / 3) if slope else linear


def squared_distances(A: Array, B: Array, weights: Array | float = 1.0) -> Array:
    """Σ wⱼ (aⱼ − bⱼ)² by one matrix product. Rounding may leave an entry slightly negative."""
    k, root = A.shape[1], np.sqrt(weights)
    left, right = np.ones((len(A), k + 2)), np.ones((len(B), k + 2))
    # Centring keeps the three terms small, so that less cancels.
    left[:, :k] = (A - B[-1]) * root
    right[:, :k] = (B - B[-1]) * root
    left[:, k] = np.einsum("ij,ij->i", left[:, :k], left[:, :k])
    right[:, k + 1] = np.einsum("ij,ij->i", right[:, :k], right[:, :k])
    right[:, :k] *= -2
    return left @ right.T
