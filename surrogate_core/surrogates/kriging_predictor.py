"""A tuned Kriging model: a trend plus a correlated departure from it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.gls import LeastSquares
from surrogate_core.numerics.likelihood import Covariance, Likelihood
from surrogate_core.surrogates.predictor import Predictor
from surrogate_core.surrogates.sample import Sample

Trend = Callable[[Array], Array]


def constant_trend(X: Array) -> Array:
    return np.ones((len(X), 1))


def likelihood_of(sample: Sample, trend: Trend = constant_trend) -> Likelihood:
    return Likelihood(
        sample.X, sample.y, trend(sample.X), sample.counts, float(sample.scatter.sum())
    )


@dataclass(frozen=True)
class KrigingPredictor(Predictor):
    sample: Sample
    covariance: Covariance
    trend: Trend
    solution: LeastSquares
    process_variance: float
    variance_factor: float = 1.0

    @classmethod
    def solve(
        cls, sample: Sample, covariance: Covariance, trend: Trend = constant_trend
    ) -> "KrigingPredictor":
        likelihood = likelihood_of(sample, trend)
        solution = likelihood.solve(covariance)
        return cls(
            sample, covariance, trend, solution, likelihood.process_variance(covariance, solution)
        )

    def mean(self, X: Array) -> Array:
        return self.solution.mean(self.covariance.kernel(X, self.sample.X), self.trend(X))

    def moments(self, X: Array) -> tuple[Array, Array]:
        cross, trend = self.covariance.kernel(X, self.sample.X), self.trend(X)
        return self.solution.mean(cross, trend), self.process_variance * self.solution.variance(
            cross, trend
        )

    def condition(self, x: Array, y: float) -> "KrigingPredictor":
        cross = self.covariance.kernel(x[None], self.sample.X)[0]
        solution = self.solution.extended(
            cross, float(self.covariance.diagonal(1.0)), self.trend(x[None]), y
        )
        return replace(self, sample=self.sample.with_run(x, y), solution=solution)

    def leave_one_out(self) -> tuple[Array, Array] | None:
        if len(self.sample) <= self.solution.trend.shape[1]:
            return None
        errors, variances = self.solution.leave_one_out()
        single_run = self.covariance.scatter * (1 - 1 / self.sample.counts)
        return self.sample.y - errors, self.process_variance * (variances + single_run)

    def calibrated(self) -> "KrigingPredictor":
        """With its variance scaled so that 95% of the leave-one-out errors fall in their intervals."""
        n, tuned = len(self.sample), self.sample.dimension + self.solution.trend.shape[1]
        if n < 8 or not np.ptp(self.sample.y):
            return self
        errors, variances = self.solution.leave_one_out()
        needed = np.quantile(errors**2 / (self.process_variance * variances), 0.95) / 1.96**2
        # The errors flatter the model, as its hyperparameters were tuned on the same runs.
        return replace(self, variance_factor=float(max(needed, 0.7) * (1 + 3 * tuned / n)))

    def reinterpolated(self) -> "KrigingPredictor":
        """Interpolate the smoothed values (Forrester and Keane 2009, eq 35)."""
        if self.covariance.noise + self.covariance.scatter < 1e-9:
            return self
        smoothed = Sample.of(self.sample.X, self.mean(self.sample.X))
        return KrigingPredictor.solve(smoothed, Covariance(self.covariance.kernel), self.trend)

    @property
    def noise_variance(self) -> float:
        return self.process_variance * (self.covariance.noise + self.covariance.scatter)

    @property
    def calibration(self) -> float:
        return self.variance_factor

    @cached_property
    def log_likelihood(self) -> float:
        return likelihood_of(self.sample, self.trend).value(self.covariance, self.solution)

    @property
    def tuning(self) -> dict[str, Any]:
        kernel = self.covariance.kernel
        return {
            "family": kernel.family,
            "theta": kernel.theta.tolist(),
            "noise": self.covariance.noise,
        }

    def describe(self, labels: list[str]) -> dict[str, str | float]:
        kernel = self.covariance.kernel
        found: dict[str, str | float] = {"kernel": kernel.family}
        found["noise, as a share of the output's spread"] = float(np.sqrt(self.noise_variance))
        for symbol, values in (("θ", kernel.theta), ("p", kernel.powers)):
            if values is not None:
                found |= {
                    f"{symbol} of {label}": float(v)
                    for label, v in zip(labels, values, strict=True)
                }
        return found
