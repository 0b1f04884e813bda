"""Gradient- and Hessian-enhanced Kriging (Forrester and Keane 2009, §3.7.1).

Each known derivative is one more observation of the process, with a trend of 0:
ŷ(x) = μ + ψ̇ᵀΨ̇⁻¹(y − 1μ). Derivatives have a noise level of their own.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.derivatives import derivative_covariance
from surrogate_core.numerics.least_squares.gls import LeastSquares
from surrogate_core.numerics.likelihood.derivatives import DerivativeLikelihood
from surrogate_core.numerics.threads import threads_for
from surrogate_core.surrogates.base import Tuning
from surrogate_core.surrogates.error_formula import least_squares_variance
from surrogate_core.surrogates.formula import Node, weighted_sum
from surrogate_core.surrogates.kriging.ordinary import ProcessSettings
from surrogate_core.surrogates.kriging.predictor import ProcessPredictor
from surrogate_core.surrogates.kriging.trends import constant_trend
from surrogate_core.surrogates.kriging.tuning.gradient_check import (
    fault,
    suspect_columns,
    suspect_notes,
)
from surrogate_core.surrogates.sample import Sample

_MOST_OBSERVATIONS = 3000
_MOST_TUNED = 500


def observations_of(sample: Sample) -> DerivativeLikelihood:
    """Return the values, then the known first derivatives, then the known second ones."""
    n, k = sample.X.shape
    unit = np.eye(k, dtype=int)
    columns, orders = [sample.y[:, None]], [np.zeros((1, k), dtype=int)]
    if sample.gradients is not None:
        columns, orders = [*columns, sample.gradients], [*orders, unit]
    if sample.hessians is not None:
        i, j = np.triu_indices(k)
        upper, lower = sample.hessians[:, i, j], sample.hessians[:, j, i]
        columns.append((np.fmin(upper, lower) + np.fmax(upper, lower)) / 2)
        orders.append(unit[i] + unit[j])
    table = np.hstack(columns)
    kinds, runs = np.nonzero(np.isfinite(table.T))
    return DerivativeLikelihood(
        X=sample.X[runs],
        y=table[runs, kinds],
        trend=(kinds == 0)[:, None].astype(float),
        counts=np.concatenate([sample.counts, np.ones(len(runs) - n)]),
        repeat_squares=float(sample.repeat_squares.sum()),
        orders=np.vstack(orders)[kinds],
        runs=runs,
    )


@dataclass(frozen=True, kw_only=True)
class DerivativePredictor(ProcessPredictor):
    """`suspects` maps each gradient column that was left out to the factor by which it is off."""

    observations: DerivativeLikelihood
    solution: LeastSquares
    suspects: dict[int, float] = field(default_factory=dict)

    def mean(self, X: Array) -> Array:
        return self.solution.mean(self._cross(X), constant_trend(X))

    def moments(self, X: Array) -> tuple[Array, Array]:
        with threads_for(len(self.observations.y)):
            cross, trend = self._cross(X), constant_trend(X)
            variance = self.process_variance * self.solution.variance(cross, trend)
            return self.solution.mean(cross, trend), variance

    def error_covariance(self, X: Array) -> Array:
        prior = self.covariance.kernel(X, X)
        shares = self.solution.covariance(self._cross(X), constant_trend(X), prior)
        return self.process_variance * shares

    def condition(self, x: Array, y: float) -> "DerivativePredictor":
        own, old = float(self.covariance.diagonal(1.0)), self.observations
        solution = self.solution.extended(self._cross(x[None])[0], own, np.ones((1, 1)), y)
        observations = replace(
            old,
            X=np.vstack([old.X, x]),
            y=solution.values,
            trend=solution.trend,
            counts=np.append(old.counts, 1.0),
            orders=np.pad(old.orders, ((0, 1), (0, 0))),
            runs=np.append(old.runs, len(self.sample)),
        )
        sample = self.sample.with_run(x, y)
        return replace(self, sample=sample, observations=observations, solution=solution)

    def leave_one_out(self) -> tuple[Array, Array] | None:
        return self.left_out(*self._errors) if len(self.sample) > 1 else None

    def with_scaled_error(self) -> "DerivativePredictor":
        if len(self.sample) < 2:
            return self
        return self.scaled_to(*self._errors, 1, len(self.observations.y))

    @property
    def log_likelihood(self) -> float:
        return self.observations.value(self.covariance, self.solution)

    @property
    def notes(self) -> list[str]:
        return self.named_notes([f"input {j + 1}" for j in range(self.sample.dimension)])

    def named_notes(self, labels: list[str]) -> list[str]:
        return suspect_notes(self.suspects, labels) + super().notes

    def describe(self, labels: list[str]) -> dict[str, str | float]:
        found = super().describe(labels)
        found["derivatives used"] = len(self.observations.y) - len(self.sample)
        return found | {f"gradient for {labels[j]}": fault(x) for j, x in self.suspects.items()}

    def formula(self) -> Node:
        departure = self._expansion(self.solution.weights)
        return weighted_sum([departure], constant=float(self.solution.coefficients[0]))

    def variance_formula(self) -> Node:
        cross = self._expansion(np.ones(len(self.observations.y)))
        share = least_squares_variance(self.solution, [cross], [weighted_sum([], constant=1.0)])
        return weighted_sum([share], [self.process_variance])

    def _expansion(self, weights: Array) -> Node:
        return {
            "kind": "derivatives",
            "theta": self.covariance.kernel.theta,
            "centres": self.observations.X,
            "orders": self.observations.orders,
            "weights": weights,
        }

    def _cross(self, X: Array) -> Array:
        known, values = self.observations, np.zeros(X.shape, dtype=int)
        return derivative_covariance(self.covariance.kernel.theta, X, values, known.X, known.orders)

    @cached_property
    def _errors(self) -> tuple[Array, Array]:
        """Of each run's value, when the run is left out together with its derivatives."""
        runs = self.observations.runs
        groups = [self.solution.leave_out(np.flatnonzero(runs == i)) for i in range(runs.max() + 1)]
        errors, variances = np.array([(error[0], variance[0]) for error, variance in groups]).T
        return errors, variances


@dataclass(frozen=True, kw_only=True)
class DerivativeSettings(ProcessSettings):
    uses_gradients = True

    def refusal(self, sample: Sample) -> str | None:
        needed = sample.hessians if self.uses_hessians else sample.gradients
        if needed is None or not np.isfinite(needed).any():
            what = "second derivatives" if self.uses_hessians else "gradients"
            return f"{self.title} needs {what}, and no run has any. Give them, or choose Kriging."
        if len(sample) > _MOST_OBSERVATIONS * 2 // 3:
            return f"{self.title} takes at most 2,000 distinct runs. Choose Kriging."
        return super().refusal(sample)

    def train(self, sample: Sample, start: Tuning) -> DerivativePredictor:
        tuner = replace(self.tuner(sample.dimension), family="gaussian", most_rows=_MOST_TUNED)
        observations, remarks = self._observations(sample)
        suspects = suspect_columns(observations, tuner)
        unsound = (observations.orders.sum(axis=1) == 1) & observations.orders[
            :, list(suspects)
        ].any(axis=1)
        observations = observations.subset(np.flatnonzero(~unsound))
        covariance, warm_start = tuner.search(observations, start)
        with threads_for(len(observations.y)):
            solution = observations.solve(covariance)
        predictor = DerivativePredictor(
            sample=sample,
            covariance=covariance,
            process_variance=observations.process_variance(covariance, solution.residual_squares),
            warm_start=warm_start,
            remarks=tuple(remarks),
            observations=observations,
            solution=solution,
            suspects=suspects,
        )
        return predictor.with_scaled_error() if self.scales_error else predictor

    def _observations(self, sample: Sample) -> tuple[DerivativeLikelihood, list[str]]:
        remarks, n = [], len(sample)
        if sample.hessians is not None and not self.uses_hessians:
            sample = replace(sample, hessians=None)
            remarks.append("The second derivatives were not used; 'hessian-kriging' uses them.")
        observations = observations_of(sample)
        if (total := len(observations.y)) > _MOST_OBSERVATIONS:
            ranks = np.random.default_rng(0).permutation(n)[observations.runs]
            ranks[:n] = -1
            rows = np.argsort(ranks, kind="stable")[:_MOST_OBSERVATIONS]
            observations = observations.subset(np.sort(rows))
            remarks.append(
                f"To keep the fit quick, it uses every value but only {_MOST_OBSERVATIONS - n:,} "
                f"of the {total - n:,} derivatives."
            )
        return observations, remarks


@dataclass(frozen=True, kw_only=True)
class GradientKriging(DerivativeSettings):
    slug = "gradient-kriging"
    title = "Gradient-enhanced Kriging"
    summary = "Kriging that also matches gradients, from an adjoint solver for example."
    source = "Forrester and Keane 2009, §3.7.1"
    most_designs_to_validate = 300


@dataclass(frozen=True, kw_only=True)
class HessianKriging(DerivativeSettings):
    slug = "hessian-kriging"
    title = "Hessian-enhanced Kriging"
    summary = "Kriging that also matches first and second derivatives."
    source = "Forrester and Keane 2009, §3.7.1"
    most_designs_to_validate = 100
    uses_hessians = True
