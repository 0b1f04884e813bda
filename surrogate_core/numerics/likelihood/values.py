"""The concentrated log likelihood of a Kriging model, with its gradient and information.

    ln L = −N/2 ln σ² − ½ ln|C|,    C = Ψ + diag(λ + ρ / counts),    σ² = Q / N.

λ is the noise that belongs to a design, and ρ the noise between repeats of one design, both
relative to σ². Repeats enter through their mean and sum of squares, so they cost nothing. With
vₜ = (∂C/∂t) w for a parameter t, and P = C⁻¹ less its part along the trend,

    ∂ln L/∂t = ½ (wᵀvₜ / σ² − tr C⁻¹ ∂C/∂t),    Iₛₜ = vₛᵀ P vₜ / 2σ².

I is the average information (Gilmour et al. 1995). It costs O(n²) a parameter, and stands in for
the Hessian so well that a fit takes a handful of factorisations.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.linalg import blas, lapack, qr

from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.kernels import Kernel
from surrogate_core.numerics.least_squares.gls import JITTER, LeastSquares

# For each kind of parameter: tr C⁻¹ ∂C/∂t as (p,), and vₜ as the columns of (n, p).
Terms = dict[str, tuple[Array, Array]]
Slopes = Callable[[Sequence[str]], tuple[Array, Array]]


@dataclass(frozen=True)
class Covariance:
    """A kernel with its noise λ, the noise ρ between repeats, and that of observed derivatives.

    `precision` stands for 1/σ². It turns the runs' known noise variances into relative ones.
    """

    kernel: Kernel
    noise: float = 0.0
    repeat_noise: float = 0.0
    derivative_noise: float = 0.0
    precision: float = 1.0

    def diagonal(self, counts: Array | float) -> Array | float:
        return 1 + JITTER + self.noise + self.repeat_noise / counts

    def parameters(self) -> dict[str, Array]:
        """Return the logarithm of each kind of parameter that is present and not zero."""
        present = vars(self.kernel) | vars(self)
        del present["family"], present["kernel"], present["precision"]
        return {name: np.log(x).ravel() for name, x in present.items() if np.count_nonzero(x)}

    def with_parameters(self, logarithms: dict[str, Array]) -> "Covariance":
        kernel, levels = dict(vars(self.kernel)), dict(vars(self))
        for name, x in logarithms.items():
            if name in kernel:
                kernel[name] = np.exp(x).reshape(kernel[name].shape)
            else:
                levels[name] = float(np.exp(x[0]))
        levels["kernel"] = Kernel(**kernel)
        return Covariance(**levels)


@dataclass(frozen=True)
class Likelihood:
    """Of distinct designs `X`, each run `counts` times, whose repeats have `repeat_squares`.

    `known` is a further (n, n) term of C that has no parameters. `variances` are known noise
    variances, which enter C times the covariance's precision.
    """

    X: Array
    y: Array
    trend: Array
    counts: Array
    repeat_squares: float
    known: Array | None = None
    variances: Array | None = None

    @property
    def repeats(self) -> float:
        """Runs beyond the first of each design. Exact repeats tell nothing, and do not count."""
        return float(self.counts.sum() - len(self.y)) if self.repeat_squares else 0.0

    @property
    def noise_patterns(self) -> dict[str, Array]:
        """What each kind of noise adds to the diagonal of C, per unit."""
        return {"noise": np.ones(len(self.y)), "repeat_noise": 1 / self.counts}

    def subset(self, rows: Array) -> Self:
        counts = self.counts[rows]
        share = (counts.sum() - len(rows)) / max(self.repeats, 1)
        return replace(
            self,
            X=self.X[rows],
            y=self.y[rows],
            trend=_independent_columns(self.trend[rows]),
            counts=counts,
            repeat_squares=self.repeat_squares * share,
            known=None if self.known is None else self.known[np.ix_(rows, rows)],
            variances=None if self.variances is None else self.variances[rows],
        )

    def thinned(self, count: int) -> Self:
        """Return the likelihood of `count` random rows, which are among a larger count's."""
        return self.subset(np.random.default_rng(0).permutation(len(self.y))[:count])

    def solve(self, covariance: Covariance) -> LeastSquares:
        return self._solve(covariance, self._correlation(covariance.kernel)[0])

    def process_variance(self, covariance: Covariance, residual_squares: float) -> float:
        within = self.repeat_squares / covariance.repeat_noise if covariance.repeat_noise else 0.0
        runs = len(self.y) + (self.repeats if covariance.repeat_noise else 0.0)
        # One run says nothing of the variance, and an estimate of zero would claim certainty.
        return max((residual_squares + within) / runs, 1e-300) if runs > 1 else 1.0

    def value(self, covariance: Covariance, solution: LeastSquares) -> float:
        return self.value_from(covariance, solution.residual_squares, solution.log_determinant)

    def value_from(
        self, covariance: Covariance, residual_squares: float, log_determinant: float
    ) -> float:
        log_variance = np.log(self.process_variance(covariance, residual_squares))
        twice = len(self.y) * log_variance + log_determinant
        if covariance.repeat_noise:
            twice += self.repeats * (log_variance + np.log(covariance.repeat_noise))
            twice += np.log(self.counts).sum()
        return float(-twice / 2)

    def assess(self, covariance: Covariance) -> tuple[float, Slopes]:
        """Return ln L, and a function for its gradient and information by named log parameters."""
        correlation, slope = self._correlation(covariance.kernel)
        solution = self._solve(covariance, correlation)

        def slopes(names: Sequence[str]) -> tuple[Array, Array]:
            inverse, weights = lapack.dpotri(solution.factor, lower=1)[0], solution.weights
            terms: Terms = {}
            for name, pattern in self.noise_patterns.items():
                added = getattr(covariance, name) * pattern
                terms[name] = (inverse.diagonal() @ added[:, None], (added * weights)[:, None])
            terms |= self._kernel_terms(covariance.kernel, slope, inverse, weights)
            return self._scores(covariance, solution, {name: terms[name] for name in names})

        return self.value(covariance, solution), slopes

    def overlooked_inputs(self, covariance: Covariance) -> Array:
        """Return whether a wave along each input would explain much of the residual.

        The gradient misses an input whose θ is near 0 and whose effect has no linear part.
        """
        solution = self.solve(covariance)
        waves = np.cos(np.pi * self.X[:, :, None] * np.arange(1, 5)) * self.trend[:, :1, None]
        waves = solution.detrended(waves.reshape(len(waves), -1))
        scale = self.process_variance(covariance, solution.residual_squares) * (waves**2).sum(
            axis=0
        )
        return ((solution.residual @ waves) ** 2 > 12 * scale + 1e-12).reshape(-1, 4).any(axis=1)

    def _correlation(self, kernel: Kernel) -> tuple[Array, Array]:
        return kernel.upper(self.X)

    def _solve(self, covariance: Covariance, correlation: Array) -> LeastSquares:
        diagonal = self._own_variances(correlation) * (1 + JITTER)
        for name, pattern in self.noise_patterns.items():
            diagonal += getattr(covariance, name) * pattern
        if self.variances is not None:
            diagonal += covariance.precision * self.variances
        np.fill_diagonal(correlation, diagonal)
        matrix = correlation if self.known is None else correlation + self.known
        return LeastSquares.solve(matrix, self.trend, self.y)

    def _own_variances(self, correlation: Array) -> Array:
        return np.ones(len(correlation))

    def _scores(
        self, covariance: Covariance, solution: LeastSquares, terms: Terms
    ) -> tuple[Array, Array]:
        variance = self.process_variance(covariance, solution.residual_squares)
        traces = np.concatenate([trace for trace, _ in terms.values()])
        moves = solution.detrended(np.hstack([move for _, move in terms.values()]))
        fits, products = solution.residual @ moves, moves.T @ moves
        if "repeat_noise" in terms:
            names = [name for name, (trace, _) in terms.items() for _ in trace]
            at, within = names.index("repeat_noise"), self.repeat_squares / covariance.repeat_noise
            traces[at] += self.repeats
            fits[at] += within
            products[at, at] += within
        # σ² is concentrated out, which takes its share of the information with it.
        products -= np.outer(fits, fits / (variance * (len(self.y) + self.repeats)))
        return (fits / variance - traces) / 2, products / (2 * variance)

    def _kernel_terms(self, kernel: Kernel, slope: Array, inverse: Array, weights: Array) -> Terms:
        """`inverse` holds the lower triangle of C⁻¹, and `slope` the upper of −dψ/dd."""
        np.fill_diagonal(slope, 0.0)
        pairs = np.multiply(inverse, slope.T, out=inverse)
        if kernel.powers is not None:
            return _power_terms(kernel, self.X, slope.T, pairs, weights)
        # Each ∂d/∂t has the form (a − a')(b − b'), which expands into matrix products.
        Z, k = kernel.warped(self.X), len(kernel.theta)
        A = Z - Z[-1]
        B = A * kernel.theta
        if kernel.warp is not None:
            A, B = np.tile(A, 3), np.hstack([B, kernel.warp_slopes(self.X)])
            B[:, k:] = 2 * np.tile(kernel.theta, 2) * (B[:, k:] - B[-1, k:])
        p, columns = A.shape[1], np.hstack([np.ones((len(A), 1)), A, B, A * B])
        sums = blas.dsymm(1.0, pairs, columns[:, : p + 1], lower=1)
        traces = 2 * (B * (sums[:, 1:] - A * sums[:, :1])).sum(axis=0)
        sums = blas.dsymm(1.0, slope.T, columns * weights[:, None], lower=1)
        by_a, by_b, by_both = (sums[:, 1 + i * p : 1 + (i + 1) * p] for i in range(3))
        moves = B * (by_a - A * sums[:, :1]) + A * by_b - by_both
        return {"theta": (traces[:k], moves[:, :k]), "warp": (traces[k:], moves[:, k:])}


def _power_terms(kernel: Kernel, X: Array, slope: Array, pairs: Array, weights: Array) -> Terms:
    assert kernel.powers is not None
    traces, moves = np.empty((2, X.shape[1])), np.empty((2, *X.shape))
    for j, (theta, power, column) in enumerate(zip(kernel.theta, kernel.powers, X.T, strict=True)):
        log_terms = power * np.log(np.maximum(abs(column[:, None] - column), 1e-50))
        by_theta = theta * np.exp(log_terms)
        for kind, change in enumerate((by_theta, by_theta * log_terms)):
            traces[kind, j] = -2 * (pairs * change).sum()
            moves[kind, :, j] = blas.dsymv(-1.0, slope * change, weights, lower=1)
    return {"theta": (traces[0], moves[0]), "powers": (traces[1], moves[1])}


def _independent_columns(columns: Array) -> Array:
    triangle, order = qr(columns, mode="r", pivoting=True)
    sizes = abs(triangle.diagonal())
    return columns[:, np.sort(order[: (sizes > 1e-8 * sizes[0]).sum()])]
