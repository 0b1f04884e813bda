"""Prediction from every level of fidelity at once (Forrester and Keane 2009, eqs 68 and 74–76).

Level l is Σₘ aₗₘ δₘ, where aₗₘ is the product of the ρ from level m + 1 up to l. So two runs have
the covariance Σₘ aₗₘ aₗ'ₘ σₘ² ψₘ(x, x'), and each δₘ brings one constant to the trend.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.least_squares.gls import JITTER, LeastSquares
from surrogate_core.numerics.likelihood.values import Covariance
from surrogate_core.numerics.threads import threads_for
from surrogate_core.surrogates.error_formula import least_squares_variance
from surrogate_core.surrogates.formula import Node, evaluate, expansion, weighted_sum
from surrogate_core.surrogates.kriging.predictor import ProcessPredictor
from surrogate_core.surrogates.sample import Sample


@dataclass(frozen=True)
class Level:
    """A level's runs, and the covariance and σ² of its own process δ."""

    sample: Sample
    covariance: Covariance
    variance: float
    rho: float
    warm_start: dict[str, Any]

    def noise(self, counts: Array | float = 1.0) -> Any:
        return self.variance * (self.covariance.noise + self.covariance.repeat_noise / counts)


@dataclass(frozen=True)
class Hierarchy:
    """The levels, cheapest first, and all their runs `X`, each at the level in `run_levels`."""

    levels: tuple[Level, ...]
    X: Array
    run_levels: Array

    @property
    def loadings(self) -> Array:
        loadings = np.eye(len(self.levels))
        for i, level in enumerate(self.levels[1:], start=1):
            loadings[i] += level.rho * loadings[i - 1]
        return loadings

    @property
    def prior(self) -> Array:
        """The covariances between the levels at one point."""
        return self.loadings * [level.variance for level in self.levels] @ self.loadings.T

    def covariance(self, A: Array, levels_a: Array, B: Array, levels_b: Array) -> Array:
        total = np.zeros((len(A), len(B)))
        for level, loadings in zip(self.levels, self.loadings.T, strict=True):
            if loadings[levels_a].any() and (reached := loadings[levels_b] != 0).any():
                weights = np.outer(level.variance * loadings[levels_a], loadings[levels_b][reached])
                total[:, reached] += weights * level.covariance.kernel(A, B[reached])
        return total

    def cross_and_trend(self, X: Array, index: int) -> tuple[Array, Array]:
        at = np.full(len(X), index)
        return self.covariance(X, at, self.X, self.run_levels), self.loadings[at]


@dataclass(frozen=True, kw_only=True)
class CoKrigingPredictor(ProcessPredictor):
    """Of the level `index`, whose runs, δ and noise are the inherited fields."""

    hierarchy: Hierarchy
    solution: LeastSquares
    index: int

    @classmethod
    def solve(cls, levels: tuple[Level, ...]) -> "CoKrigingPredictor":
        X = np.vstack([level.sample.X for level in levels])
        at = np.repeat(range(len(levels)), [len(level.sample) for level in levels])
        hierarchy = Hierarchy(levels, X, at)
        noise = np.concatenate([level.noise(level.sample.counts) for level in levels])
        values = np.concatenate([level.sample.y for level in levels])
        with threads_for(len(X)):
            matrix = hierarchy.covariance(X, at, X, at)
            np.fill_diagonal(matrix, hierarchy.prior[at, at] * (1 + JITTER) + noise)
            solution = LeastSquares.solve(matrix, hierarchy.loadings[at], values)
        return cls._of_level(hierarchy, solution, len(levels) - 1)

    @classmethod
    def _of_level(
        cls, hierarchy: Hierarchy, solution: LeastSquares, index: int
    ) -> "CoKrigingPredictor":
        level = hierarchy.levels[index]
        return cls(
            sample=level.sample,
            covariance=level.covariance,
            process_variance=level.variance,
            warm_start={"levels": [each.warm_start for each in hierarchy.levels]},
            hierarchy=hierarchy,
            solution=solution,
            index=index,
        )

    def level(self, index: int) -> "CoKrigingPredictor":
        index = range(len(self.hierarchy.levels))[index]
        return self if index == self.index else self._of_level(self.hierarchy, self.solution, index)

    def mean(self, X: Array) -> Array:
        return evaluate(self.formula(), X)

    def moments(self, X: Array) -> tuple[Array, Array]:
        with threads_for(len(self.hierarchy.X)):
            cross, trend = self.hierarchy.cross_and_trend(X, self.index)
            prior = self.hierarchy.prior[self.index, self.index]
            return self.mean(X), self.solution.variance(cross, trend, prior)

    def error_covariance(self, X: Array) -> Array:
        """Return the (m, m) covariance between the prediction's errors at the points."""
        at = np.full(len(X), self.index)
        known, gap = self.solution.projected(*self.hierarchy.cross_and_trend(X, self.index))
        strengths, axes = np.linalg.eigh(
            self.hierarchy.covariance(X, at, X, at) - known.T @ known + gap.T @ gap
        )
        # Rounding leaves negative eigenvalues where the errors are nearly zero.
        return axes * np.maximum(strengths, 0.0) @ axes.T

    def variance_cuts(self, X: Array) -> Array:
        """Return (m, levels): how far a run at each level would cut this level's variance."""
        prior, levels = self.hierarchy.prior, self.hierarchy.levels
        parts = [
            self.solution.projected(*self.hierarchy.cross_and_trend(X, i))
            for i in range(len(levels))
        ]

        def between(i: int, j: int) -> Array:
            known, gap = ((a * b).sum(axis=0) for a, b in zip(parts[i], parts[j], strict=True))
            return prior[i, j] - known + gap

        cuts = [
            between(i, self.index) ** 2
            / (np.maximum(between(i, i), JITTER * prior[i, i]) + level.noise())
            for i, level in enumerate(levels)
        ]
        return np.minimum(cuts, np.maximum(between(self.index, self.index), 0.0)).T

    def condition(self, x: Array, y: float) -> "CoKrigingPredictor":
        """Add a run at this level. For another, use `level(i).condition(x, y).level(-1)`."""
        old, i, sample = self.hierarchy, self.index, self.sample.with_run(x, y)
        cross, trend = old.cross_and_trend(x[None], i)
        own = old.prior[i, i] * (1 + JITTER) + old.levels[i].noise()
        levels = (*old.levels[:i], replace(old.levels[i], sample=sample), *old.levels[i + 1 :])
        hierarchy = Hierarchy(levels, np.vstack([old.X, x]), np.append(old.run_levels, i))
        solution = self.solution.extended(cross[0], own, trend, y)
        return replace(self, sample=sample, hierarchy=hierarchy, solution=solution)

    def leave_one_out(self) -> tuple[Array, Array] | None:
        return self.left_out(*self._errors()) if len(self.sample) > 2 else None

    def with_scaled_error(self) -> "CoKrigingPredictor":
        if len(self.sample) < 2:
            return self
        return self.scaled_to(*self._errors(), 2)

    @property
    def log_likelihood(self) -> float:
        """Of this level's runs, given those before them."""
        rows = self.hierarchy.run_levels == self.index
        variance = max(float(np.mean(self.solution.residual[rows] ** 2)), 1e-300)
        return -float(np.log(np.sqrt(variance) * self.solution.factor.diagonal()[rows]).sum())

    def describe(self, labels: list[str]) -> dict[str, str | float]:
        levels = self.hierarchy.levels[1 : self.index + 1]
        names = [f"ρ from level {i} to {i + 1}" for i in range(1, len(levels) + 1)]
        rhos = zip(["ρ"] if len(levels) == 1 else names, levels, strict=True)
        return {name: level.rho for name, level in rhos} | super().describe(labels)

    def formula(self) -> Node:
        hierarchy, solution = self.hierarchy, self.solution
        loadings, terms = hierarchy.loadings, []
        for m, level in enumerate(hierarchy.levels[: self.index + 1]):
            rows = hierarchy.run_levels >= m
            weights = level.variance * loadings[hierarchy.run_levels, m] * solution.weights
            terms.append(expansion(level.covariance.kernel, hierarchy.X[rows], weights[rows]))
        own = loadings[self.index]
        return weighted_sum(terms, own[: len(terms)], float(own @ solution.coefficients))

    def variance_formula(self) -> Node:
        hierarchy, own = self.hierarchy, self.hierarchy.loadings[self.index]
        of_runs = hierarchy.loadings[hierarchy.run_levels]
        cross = [
            expansion(level.covariance.kernel, hierarchy.X, level.variance * own[m] * of_runs[:, m])
            for m, level in enumerate(hierarchy.levels[: self.index + 1])
        ]
        trend = [weighted_sum([], constant=loading) for loading in own]
        prior = hierarchy.prior[self.index, self.index]
        return least_squares_variance(self.solution, cross, trend, prior)

    def _errors(self) -> tuple[Array, Array]:
        """Return the errors and variances / σ² of this level's runs, each left out alone."""
        rows = self.hierarchy.run_levels == self.index
        errors, variances = self.solution.leave_one_out()
        return errors[rows], variances[rows] / self.process_variance
