"""The concentrated log likelihood of a Kriging model, and its analytic gradient.

    ln L = −N/2 ln σ² − ½ ln|C|,    C = Ψ + diag(λ + ρ / counts),    σ² = Q / N.

λ is the noise that belongs to a design, and ρ the scatter between repeats of one design, both
relative to σ². Repeats enter through their mean and sum of squares, so they cost nothing. For any
parameter t, ∂ln L/∂t = ½ Σ (wwᵀ/σ² − C⁻¹) ∘ ∂C/∂t.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from surrogate_core.numerics import Array
from surrogate_core.numerics.gls import JITTER, LeastSquares
from surrogate_core.numerics.kernels import Kernel


@dataclass(frozen=True)
class Covariance:
    """A kernel with its noise λ and its repeat scatter ρ."""

    kernel: Kernel
    noise: float = 0.0
    scatter: float = 0.0

    def diagonal(self, counts: Array | float) -> Array | float:
        return 1 + JITTER + self.noise + self.scatter / counts


@dataclass(frozen=True)
class Slopes:
    """The gradient of ln L by ln θ, by the powers, by ln λ and by ln ρ."""

    theta: Array
    powers: Array
    noise: float
    scatter: float


@dataclass(frozen=True)
class Likelihood:
    """Of distinct designs `X`, each run `counts` times; the repeats' sum of squares is `scatter`."""

    X: Array
    y: Array
    trend: Array
    counts: Array
    scatter: float

    @property
    def repeats(self) -> float:
        """Runs beyond the first of each design. Exact repeats tell nothing, and do not count."""
        return float(self.counts.sum() - len(self.y)) if self.scatter else 0.0

    def solve(self, covariance: Covariance) -> LeastSquares:
        return self._solve(covariance, covariance.kernel(self.X, self.X))

    def process_variance(self, covariance: Covariance, solution: LeastSquares) -> float:
        within = self.scatter / covariance.scatter if covariance.scatter else 0.0
        runs = len(self.y) + (self.repeats if covariance.scatter else 0.0)
        return max((solution.residual_squares + within) / runs, 1e-300)

    def value(self, covariance: Covariance, solution: LeastSquares) -> float:
        log_variance = np.log(self.process_variance(covariance, solution))
        twice = len(self.y) * log_variance + solution.log_determinant
        if covariance.scatter:
            twice += self.repeats * (log_variance + np.log(covariance.scatter))
            twice += np.log(self.counts).sum()
        return float(-twice / 2)

    def value_and_slopes(self, covariance: Covariance) -> tuple[float, Slopes]:
        kernel = covariance.kernel
        correlation, slope = kernel.with_slope(kernel.distances(self.X, self.X))
        solution = self._solve(covariance, correlation)
        value = self.value(covariance, solution)
        variance = self.process_variance(covariance, solution)

        # Only the lower triangle of C⁻¹ − wwᵀ/σ² is filled; the rest is zero.
        misfit = lapack.dpotri(solution.factor, lower=1, overwrite_c=1)[0]
        misfit = blas.dsyr(-1 / variance, solution.weights, a=misfit, lower=1, overwrite_a=1)
        diagonal = misfit.diagonal().copy()
        misfit *= slope.T
        np.fill_diagonal(misfit, 0.0)

        by_scatter = 0.0
        if covariance.scatter:
            by_scatter = self.scatter / (covariance.scatter * variance) - self.repeats
            by_scatter -= covariance.scatter * (diagonal / self.counts).sum()
        by_theta, by_powers = self._kernel_slopes(kernel, misfit)
        return value, Slopes(
            by_theta, by_powers, -covariance.noise * diagonal.sum() / 2, by_scatter / 2
        )

    def _solve(self, covariance: Covariance, correlation: Array) -> LeastSquares:
        np.fill_diagonal(correlation, covariance.diagonal(self.counts))
        return LeastSquares.solve(correlation, self.trend, self.y)

    def _kernel_slopes(self, kernel: Kernel, pairs: Array) -> tuple[Array, Array]:
        """Σ pairs ∘ ∂d/∂ln θ and Σ pairs ∘ ∂d/∂p, for a lower-triangular `pairs`."""
        if kernel.powers is None:
            X = self.X - self.X[-1]
            squares = (pairs.sum(axis=0) + pairs.sum(axis=1)) @ X**2
            return kernel.theta * (squares - 2 * np.einsum("ij,ij->j", X, pairs @ X)), np.empty(0)
        by_theta, by_powers = np.empty((2, len(kernel.theta)))
        for j, column in enumerate(self.X.T):
            log_gaps = np.log(np.maximum(abs(column[:, None] - column), 1e-100))
            terms = pairs * np.exp(kernel.powers[j] * log_gaps)
            by_theta[j], by_powers[j] = terms.sum(), np.vdot(terms, log_gaps)
        return kernel.theta * by_theta, kernel.theta * by_powers
