"""Least squares on fixed terms: a = (ΦᵀΦ)⁻¹Φᵀy, with the local MSE s² fᵀ(ΦᵀΦ)⁻¹f.

Forrester and Keane 2009, eqs 4, 7 and 8. A design counts once for each of its repeats.
"""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from surrogate_core.numerics import Array
from surrogate_core.surrogates.error_formula import quadratic_form
from surrogate_core.surrogates.formula import Node, weighted_sum
from surrogate_core.surrogates.predictor import Predictor
from surrogate_core.surrogates.sample import Sample

# A run with this leverage alone determines a term, so the others cannot predict it.
FULL_LEVERAGE = 1 - 1e-8


@dataclass(frozen=True)
class Regression(Predictor):
    """Solved when first used, so that adding several runs costs one solution."""

    sample: Sample

    @abstractmethod
    def design(self, X: Array) -> Array:
        """Return the (m, p) terms, which are independent at the runs."""

    @abstractmethod
    def design_formulas(self) -> list[Node]:
        """Return nodes with unit weights, whose terms in turn are the columns of `design`."""

    @cached_property
    def coefficients(self) -> Array:
        basis, triangle = self._factors
        return solve_triangular(triangle, basis.T @ (self.sample.y * np.sqrt(self.sample.counts)))

    def mean(self, X: Array) -> Array:
        return self.design(X) @ self.coefficients

    def moments(self, X: Array) -> tuple[Array, Array]:
        design = self.design(X)
        whitened = solve_triangular(self._factors[1], design.T, trans="T", check_finite=False)
        return design @ self.coefficients, self.noise_variance * (whitened**2).sum(axis=0)

    def variance_formula(self) -> Node:
        triangle, blocks = self._factors[1], [[node] for node in self.design_formulas()]
        form = quadratic_form(blocks, triangle.T, np.ones(len(triangle)))
        return weighted_sum([form], [self.noise_variance])

    def condition(self, x: Array, y: float) -> "Regression":
        return replace(self, sample=self.sample.with_run(x, y))

    def leave_one_out(self) -> tuple[Array, Array] | None:
        leverage = (self._factors[0] ** 2).sum(axis=1)
        if leverage.max() > FULL_LEVERAGE:
            return None
        inflation = 1 + leverage / (1 - leverage) / self.sample.counts
        return self.sample.y - self._residuals / (1 - leverage), self.noise_variance * inflation

    @cached_property
    def noise_variance(self) -> float:
        """s², or the output's own variance if no run is spare to estimate it from."""
        sample = self.sample
        if len(sample) <= len(self.coefficients) and not sample.repeat_squares.any():
            return float(sample.y.var())
        squares = sample.counts @ self._residuals**2 + sample.repeat_squares.sum()
        return float(squares / (sample.counts.sum() - len(self.coefficients)))

    @cached_property
    def _factors(self) -> tuple[Array, Array]:
        return np.linalg.qr(self.design(self.sample.X) * np.sqrt(self.sample.counts)[:, None])

    @cached_property
    def _residuals(self) -> Array:
        return self.sample.y - self.mean(self.sample.X)
