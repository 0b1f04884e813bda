"""A correlation with a factor for each input: Πⱼ (1 − aⱼ + aⱼ ψ(θⱼ (zⱼ − z'ⱼ)²)).

Multiplied out, it has a term for each input and each interaction (Durrande et al. 2013). With small
shares aⱼ the interactions vanish and the model is additive; with shares of 1 only the highest is
left.
"""

from dataclasses import dataclass

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.kernels import Kernel


@dataclass(frozen=True)
class Separable:
    family: str
    theta: Array
    shares: Array

    def __call__(self, A: Array, B: Array) -> Array:
        """Return the (len(A), len(B)) correlations."""
        found = np.ones((len(A), len(B)))
        for j in range(len(self.theta)):
            found *= self.factor(j, A[:, j, None] - B[:, j])
        return found

    def factor(self, column: int, gaps: Array, decay: Array | None = None) -> Array:
        """Return one column's factor at these gaps, and fill in `decay` with −dψ/dd."""
        values = gaps * gaps
        values *= self.theta[column]
        Kernel(self.family, self.theta).correlate(values, decay)
        if decay is not None and self.family == "gaussian":
            decay[:] = values
        values *= self.shares[column]
        values += 1 - self.shares[column]
        return values

    def weighted_slopes(self, A: Array, B: Array, weights: Array) -> Array:
        """Return the (len(A), k) slopes of Σ wᵢ correlation(a, bᵢ) by a. No share may be 1."""
        pulls, slopes = self(A, B) * weights, np.empty(A.shape)
        for j in range(len(self.theta)):
            gaps, decay = A[:, j, None] - B[:, j], np.empty(pulls.shape)
            factor = self.factor(j, gaps, decay)
            slopes[:, j] = np.vecdot(pulls / factor, decay * gaps)
        return -2 * self.theta * self.shares * slopes
