"""A tuned Kriging model: a trend plus a correlated departure from it."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.least_squares.gls import JITTER, LeastSquares
from surrogate_core.numerics.likelihood.interval_scaling import tails_of, variance_factor
from surrogate_core.numerics.likelihood.values import Covariance, Likelihood
from surrogate_core.numerics.tails import Tails
from surrogate_core.numerics.threads import threads_for
from surrogate_core.surrogates.error_formula import least_squares_variance
from surrogate_core.surrogates.formula import Node, expansions, weighted_sum
from surrogate_core.surrogates.kriging.trends import Trend, constant_trend
from surrogate_core.surrogates.predictor import Predictor
from surrogate_core.surrogates.sample import Sample


def likelihood_of(sample: Sample, trend: Trend = constant_trend) -> Likelihood:
    squares = float(sample.repeat_squares.sum())
    terms = trend(sample.X)
    return Likelihood(sample.X, sample.y, terms, sample.counts, squares, None, sample.variances)


@dataclass(frozen=True, kw_only=True)
class ProcessPredictor(Predictor):
    """What every tuned Gaussian process reports. `warm_start` is the tuner's, for a refit."""

    sample: Sample
    covariance: Covariance
    process_variance: float
    variance_factor: float = 1.0
    error_tails: Tails = field(default_factory=Tails)
    warm_start: dict[str, Any] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()

    @abstractmethod
    def condition(self, x: Array, y: float) -> Self: ...

    @abstractmethod
    def with_scaled_error(self) -> Self:
        """Return the predictor with its variance scaled to its leave-one-out errors."""

    @property
    def notes(self) -> list[str]:
        return list(self.remarks)

    @property
    def column_activity(self) -> Array:
        return self.covariance.kernel.theta

    @property
    def noise_variance(self) -> float:
        return self.process_variance * self.relative_noise

    @property
    def relative_noise(self) -> float:
        """The noise variance of a new run, over σ²."""
        covariance = self.covariance
        known = covariance.precision * self.sample.usual_variance
        return covariance.noise + covariance.repeat_noise + known

    @property
    def calibration(self) -> float:
        return self.variance_factor

    @property
    def tails(self) -> Tails:
        return self.error_tails

    @property
    def tuning(self) -> dict[str, Any]:
        kernel = self.covariance.kernel
        chosen = {"family": kernel.family, "theta": kernel.theta.tolist()}
        return self.warm_start | chosen | {"noise": self.covariance.noise}

    def describe(self, labels: list[str]) -> dict[str, str | float]:
        kernel = self.covariance.kernel
        found: dict[str, str | float] = {"kernel": kernel.family}
        found["noise, as a share of the output's spread"] = float(np.sqrt(self.noise_variance))
        a, b = (None, None) if kernel.warp is None else kernel.warp
        by_input = {"θ": kernel.theta, "p": kernel.powers, "warp a": a, "warp b": b}
        for symbol, values in by_input.items():
            if values is not None:
                names = (f"{symbol} of {label}" for label in labels)
                found |= dict(zip(names, values.tolist(), strict=True))
        return found

    def left_out(self, errors: Array, variances: Array) -> tuple[Array, Array]:
        """Return predictions of single runs, from each design's error and its variance / σ²."""
        single_run = self.covariance.repeat_noise * (1 - 1 / self.sample.counts)
        return self.sample.y - errors, self.process_variance * (variances + single_run)

    def scaled_to(
        self, errors: Array, variances: Array, trend_terms: int, observations: int = 0
    ) -> Self:
        """Return it scaled to these leave-one-out errors, whose variances are in units of σ²."""
        if not np.ptp(self.sample.y):
            return self
        kernel = self.covariance.kernel
        tuned = trend_terms + len(kernel.theta) * (1 if kernel.warp is None else 4)
        squares = errors**2 / (self.process_variance * variances)
        factor = variance_factor(squares, tuned / (observations or len(self.sample)))
        return replace(self, variance_factor=factor, error_tails=tails_of(squares))


@dataclass(frozen=True, kw_only=True)
class KrigingPredictor(ProcessPredictor):
    trend: Trend
    solution: LeastSquares

    @classmethod
    def solve(
        cls, sample: Sample, covariance: Covariance, trend: Trend = constant_trend
    ) -> "KrigingPredictor":
        likelihood = likelihood_of(sample, trend)
        with threads_for(len(sample)):
            solution = likelihood.solve(covariance)
        return cls(
            sample=sample,
            covariance=covariance,
            process_variance=likelihood.process_variance(covariance, solution.residual_squares),
            trend=trend,
            solution=solution,
        )

    def mean(self, X: Array) -> Array:
        return self.solution.mean(self.covariance.kernel(X, self.sample.X), self.trend(X))

    def moments(self, X: Array) -> tuple[Array, Array]:
        with threads_for(len(self.sample)):
            cross, trend = self.covariance.kernel(X, self.sample.X), self.trend(X)
            variance = self.solution.variance(cross, trend)
            return self.solution.mean(cross, trend), self.process_variance * variance

    def error_covariance(self, X: Array) -> Array:
        kernel = self.covariance.kernel
        shares = self.solution.covariance(kernel(X, self.sample.X), self.trend(X), kernel(X, X))
        return self.process_variance * shares

    def error_covariance_with(self, others: Array) -> Callable[[Array], Array] | None:
        kernel, runs = self.covariance.kernel, self.sample.X
        whitened, gap = self.solution.projected(kernel(others, runs), self.trend(others))

        def between(X: Array) -> Array:
            own, own_gap = self.solution.projected(kernel(X, runs), self.trend(X))
            return self.process_variance * (kernel(X, others) - own.T @ whitened + own_gap.T @ gap)

        return between

    def condition(self, x: Array, y: float) -> Self:
        cross = self.covariance.kernel(x[None], self.sample.X)[0]
        own = 1 + JITTER + self.relative_noise
        solution = self.solution.extended(cross, own, self.trend(x[None]), y)
        return replace(self, sample=self.sample.with_run(x, y), solution=solution)

    def leave_one_out(self) -> tuple[Array, Array] | None:
        if len(self.sample) <= self.solution.trend.shape[1]:
            return None
        return self.left_out(*self.solution.leave_one_out())

    def with_scaled_error(self) -> Self:
        with threads_for(len(self.sample)):
            return self.scaled_to(*self.solution.leave_one_out(), self.solution.trend.shape[1])

    def reinterpolated(self) -> "KrigingPredictor":
        """Interpolate the smoothed values (Forrester and Keane 2009, eq 35)."""
        if self.relative_noise < 1e-9 and self.sample.variances is None:
            return self
        smoothed = Sample.of(self.sample.X, self.mean(self.sample.X))
        return KrigingPredictor.solve(smoothed, Covariance(self.covariance.kernel), self.trend)

    @cached_property
    def log_likelihood(self) -> float:
        return likelihood_of(self.sample, self.trend).value(self.covariance, self.solution)

    def describe(self, labels: list[str]) -> dict[str, str | float]:
        return self.trend.describe(labels) | super().describe(labels)

    def formula(self) -> Node:
        departure = expansions(self.covariance.kernel, self.sample.X, self.solution.weights)
        return weighted_sum([self.trend.formula(self.solution.coefficients), *departure])

    def variance_formula(self) -> Node:
        cross = expansions(self.covariance.kernel, self.sample.X, np.ones(len(self.sample)))
        trend = [self.trend.formula(unit) for unit in np.eye(self.solution.trend.shape[1])]
        share = least_squares_variance(self.solution, cross, trend)
        return weighted_sum([share], [self.process_variance])
