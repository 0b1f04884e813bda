"""Regressing Kriging: λ on the diagonal of Ψ filters noise (Forrester and Keane 2009, §3.5.3).

Its error is that of a physical experiment (eq 33), or, re-interpolated, that of a simulation whose
noise would repeat exactly, which is zero at the runs (eq 35).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from surrogate_core.base.component import setting
from surrogate_core.numerics import Array
from surrogate_core.surrogates.base import Tuning
from surrogate_core.surrogates.formula import Node
from surrogate_core.surrogates.kriging.ordinary import KrigingSettings, krige
from surrogate_core.surrogates.kriging.predictor import KrigingPredictor
from surrogate_core.surrogates.kriging.sparse import MOST_EXACT_RUNS
from surrogate_core.surrogates.kriging.tuning.posterior import EXPECTING_NOISE
from surrogate_core.surrogates.kriging.tuning.tuner import Tuner
from surrogate_core.surrogates.predictor import Predictor
from surrogate_core.surrogates.sample import Sample


@dataclass(frozen=True, kw_only=True)
class RegressingKriging(KrigingSettings):
    slug = "regressing-kriging"
    title = "Regressing Kriging"
    summary = "Kriging for runs that are known to be noisy; it passes near them, not through them."
    source = "Forrester and Keane 2009, §3.5.3"

    reinterpolate: bool = setting(
        False, "Report only the modelling error, which is zero at the runs, without the noise."
    )

    def refusal(self, sample: Sample) -> str | None:
        if self.reinterpolate and len(sample) > MOST_EXACT_RUNS:
            return f"Re-interpolation takes at most {MOST_EXACT_RUNS:,} runs. Turn it off."
        return super().refusal(sample)

    def tuner(self, dimension: int) -> Tuner:
        return replace(super().tuner(dimension), expects=EXPECTING_NOISE)

    def train(self, sample: Sample, start: Tuning) -> Predictor:
        if not self.reinterpolate:
            return krige(self, sample, start)
        predictor = krige(replace(self, calibrate=False), sample, start)
        fields: dict[str, Any] = vars(predictor)
        return ReinterpolatedPredictor(**fields, interpolant=predictor.reinterpolated())


@dataclass(frozen=True, kw_only=True)
class ReinterpolatedPredictor(KrigingPredictor):
    """The regression's mean, with the variance of an interpolant through its smoothed values."""

    interpolant: Predictor

    def moments(self, X: Array) -> tuple[Array, Array]:
        variance = self.interpolant.moments(X)[1]
        assert variance is not None
        return self.mean(X), variance

    def error_covariance(self, X: Array) -> Array:
        covariance = self.interpolant.error_covariance(X)
        assert covariance is not None
        return covariance

    def error_covariance_with(self, others: Array) -> Callable[[Array], Array] | None:
        return self.interpolant.error_covariance_with(others)

    def condition(self, x: Array, y: float) -> "ReinterpolatedPredictor":
        return replace(super().condition(x, y), interpolant=self.interpolant.condition(x, y))

    def variance_formula(self) -> Node:
        variance = self.interpolant.variance_formula()
        assert variance is not None
        return variance

    def reinterpolated(self) -> "ReinterpolatedPredictor":
        return self

    @property
    def noise_variance(self) -> float:
        return 0.0
