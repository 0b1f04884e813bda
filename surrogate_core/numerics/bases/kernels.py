"""Correlation functions of d = Σ θⱼ |zⱼ − z'ⱼ|^pⱼ, where p is 2 and z is x unless they are tuned.

    gaussian, power-exponential    exp(−d)
    cauchy                         1 / (1 + d)
    matern52                       (1 + r + r²/3) exp(−r),  r = √(10 d)
    matern32                       (1 + r) exp(−r),         r = √(6 d)

The factors give θ one meaning in every family: the length scale is 1/√(2θ). Warped inputs are
z = 1 − (1 − xᵃ)ᵇ, which stretches one end or the middle of each range (Snoek et al. 2014).
"""

from dataclasses import dataclass

import numpy as np

from surrogate_core.numerics import Array

FAMILIES = ("gaussian", "cauchy", "matern52", "matern32", "power-exponential")
_EXPONENTIAL = ("gaussian", "power-exponential")

# Beyond this, exp gives subnormal numbers, which slow LAPACK down many times over.
_FAR = 100.0
# Entries worked on at a time, so that the temporaries stay in cache.
_PANEL = 16_000
# The warp has an infinite slope at 0 or 1, so the unit range is moved this far inside.
WARP_MARGIN = 0.01


@dataclass(frozen=True)
class Kernel:
    """`warp`, if given, is (2, k): each input's a, then its b."""

    family: str
    theta: Array
    powers: Array | None = None
    warp: Array | None = None

    def __call__(self, A: Array, B: Array) -> Array:
        """Return the (len(A), len(B)) correlations."""
        distances = self.distances(A, B)
        rows = 1 + _PANEL // len(B)
        for first in range(0, len(A), rows):
            self.correlate(distances[first : first + rows])
        return distances

    def upper(self, X: Array) -> tuple[Array, Array]:
        """Return the correlations ψ among `X`, and −dψ/dd, in their upper triangles."""
        n, Z = len(X), self.warped(X)
        left, right = _factors(Z, Z, self.theta)
        correlation = np.zeros((n, n))
        slope = correlation if self.family in _EXPONENTIAL else np.zeros((n, n))
        rows = max(_PANEL // n, 24)
        for first in range(0, n, rows):
            here, onward = slice(first, first + rows), slice(first, None)
            if self.powers is None:
                panel = left[here] @ right[onward].T
            else:
                panel = self.distances(X[here], X[onward])
            self.correlate(panel, slope[here, onward])
            correlation[here, onward] = panel
        return correlation, slope

    def weighted_slopes(self, A: Array, B: Array, weights: Array) -> Array:
        """Return the (len(A), k) slopes of Σ wᵢ ψ(a, bᵢ) by a."""
        correlation = self.distances(A, B)
        decay = correlation if self.family in _EXPONENTIAL else np.empty_like(correlation)
        self.correlate(correlation, decay)
        pulls = decay * weights
        powers = np.full(A.shape[1], 2.0) if self.powers is None else self.powers
        slopes = np.empty(A.shape)
        for j, (a, b) in enumerate(zip(self.warped(A).T, self.warped(B).T, strict=True)):
            gaps = a[:, None] - b
            if powers[j] != 2:
                gaps = np.sign(gaps) * np.maximum(abs(gaps), 1e-300) ** (powers[j] - 1)
            slopes[:, j] = -self.theta[j] * powers[j] * np.vecdot(pulls, gaps)
        if self.warp is None:
            return slopes
        (a, b), inside = self.warp, _inside(A)
        stretch = (1 - 2 * WARP_MARGIN) * a * b * inside ** (a - 1) * (1 - inside**a) ** (b - 1)
        return slopes * np.where(abs(A - 0.5) <= 0.5, stretch, 1.0)

    def distances(self, A: Array, B: Array) -> Array:
        A, B = self.warped(A), self.warped(B)
        if self.powers is None:
            return squared_distances(A, B, self.theta)
        total = np.zeros((len(A), len(B)))
        for j, (theta, power) in enumerate(zip(self.theta, self.powers, strict=True)):
            total += theta * abs(A[:, j, None] - B[:, j]) ** power
        return total

    def warped(self, X: Array) -> Array:
        """Return the warped inputs z, which go on with slope 1 outside the unit cube."""
        if self.warp is None:
            return X
        a, b = self.warp
        return 1 - (1 - _inside(X) ** a) ** b + X - X.clip(0, 1)

    def warp_slopes(self, X: Array) -> Array:
        """Return ∂z/∂ln a and ∂z/∂ln b side by side, as (n, 2k)."""
        assert self.warp is not None
        a, b = self.warp
        power = _inside(X) ** a
        rest = b * (1 - power) ** b
        return np.hstack([rest * power * np.log(power) / (1 - power), -rest * np.log1p(-power)])

    def correlate(self, distances: Array, slope: Array | None = None) -> None:
        """Turn distances into correlations in place, and fill in `slope` where it differs."""
        if self.family in _EXPONENTIAL:
            np.negative(distances.clip(0, _FAR, out=distances), out=distances)
            np.exp(distances, out=distances)
            return
        if self.family == "cauchy":
            distances += 1
            np.reciprocal(distances, out=distances)
            if slope is not None:
                np.square(distances, out=slope)
            return
        distances *= 10.0 if self.family == "matern52" else 6.0
        r = np.sqrt(distances.clip(0, _FAR**2, out=distances), out=distances)
        decay = np.exp(-r)
        if self.family == "matern32":
            if slope is not None:
                np.multiply(decay, 3.0, out=slope)
            r += 1
            r *= decay
            return
        linear = (1 + r) * decay
        if slope is not None:
            np.multiply(linear, 5 / 3, out=slope)
        r *= r
        r *= decay
        r *= 1 / 3
        r += linear


def squared_distances(A: Array, B: Array, weights: Array | float = 1.0) -> Array:
    """Return Σ wⱼ (aⱼ − bⱼ)² for each pair. Rounding may leave an entry slightly negative."""
    left, right = _factors(A, B, weights)
    return left @ right.T


def _factors(A: Array, B: Array, weights: Array | float) -> tuple[Array, Array]:
    k, root = A.shape[1], np.sqrt(weights)
    # Centring keeps the three terms small, so that less cancels.
    a = (A - B[-1]) * root
    b = a if B is A else (B - B[-1]) * root
    left, right = np.empty((len(A), k + 2)), np.empty((len(B), k + 2))
    left[:, :k], left[:, k], left[:, k + 1] = a, np.vecdot(a, a), 1
    right[:, :k], right[:, k], right[:, k + 1] = -2 * b, 1, np.vecdot(b, b)
    return left, right


def _inside(X: Array) -> Array:
    return WARP_MARGIN + (1 - 2 * WARP_MARGIN) * X.clip(0, 1)
