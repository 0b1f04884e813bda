"""Ordinary Kriging: ŷ(x) = μ + ψᵀΨ⁻¹(y − 1μ) (Forrester and Keane 2009, §3.5)."""

from dataclasses import dataclass, replace

import numpy as np

from surrogate_core.base.component import setting
from surrogate_core.numerics.bases.kernels import FAMILIES
from surrogate_core.surrogates.base import Surrogate, Tuning
from surrogate_core.surrogates.effort import Effort
from surrogate_core.surrogates.fit import Fit
from surrogate_core.surrogates.kriging.forms.choice import with_best_form
from surrogate_core.surrogates.kriging.output_scale import fit_on_likeliest_scale
from surrogate_core.surrogates.kriging.predictor import (
    KrigingPredictor,
    ProcessPredictor,
    likelihood_of,
)
from surrogate_core.surrogates.kriging.rivals import hedged
from surrogate_core.surrogates.kriging.sparse import MOST_EXACT_RUNS, SparsePredictor
from surrogate_core.surrogates.kriging.trends import Trend, constant_trend
from surrogate_core.surrogates.kriging.tuning.posterior import EXPECTING_NOISE
from surrogate_core.surrogates.kriging.tuning.tuner import Tuner
from surrogate_core.surrogates.ranges import OutputRange
from surrogate_core.surrogates.sample import Sample

_MOST_ROUNDS = 8
# Of a standardised output: the σ² that is kept when known noise explains all of it.
_LEAST_VARIANCE = 0.01


@dataclass(frozen=True, kw_only=True)
class ProcessSettings(Surrogate):
    """The settings that every Kriging variant has."""

    gives_likelihood = True

    family = "gaussian"

    theta: tuple[float, ...] | None = setting(
        None,
        "θ for each input, or one for all, on inputs scaled to [0, 1]. Higher is wigglier.",
        low=1e-12,
        high=1e12,
    )
    shared_theta: bool = setting(False, "Tune one θ for all the inputs.")
    noise: float | None = setting(
        None,
        "The noise variance λ, relative to the signal's. 0 interpolates the runs.",
        low=0,
        high=1e6,
    )
    prior: bool = setting(
        True, "Steady θ and the noise with a weak prior. Off is pure maximum likelihood."
    )
    calibrate: bool | None = setting(
        None,
        "Scale the error to the leave-one-out residuals. Off is the textbook MSE, as is a given θ.",
    )

    @property
    def gives_error(self) -> bool:
        return True

    @property
    def scales_error(self) -> bool:
        return self.theta is None if self.calibrate is None else self.calibrate

    def refusal(self, sample: Sample) -> str | None:
        if self.theta is not None and len(self.theta) not in (1, sample.dimension):
            return (
                f"theta has {len(self.theta)} values for {sample.dimension} inputs. "
                "Give one, or one each."
            )
        return None

    def tuner(self, dimension: int) -> Tuner:
        theta = None if self.theta is None else np.array(self.theta) * np.ones(dimension)
        return Tuner(None, theta, self.noise, self.shared_theta, self.prior)


@dataclass(frozen=True, kw_only=True)
class KrigingSettings(ProcessSettings):
    """With a choice of kernel, which the variants that use derivatives lack."""

    uses_variances = True

    kernel: str | None = setting(
        None, "How smooth the response is. Automatic picks the most likely.", choices=FAMILIES
    )
    warp: bool = setting(
        False, "Also tune a stretch of each input, for a response that is livelier at one end."
    )

    def refusal(self, sample: Sample) -> str | None:
        if self.warp and self.kernel == "power-exponential":
            return (
                "The power-exponential kernel cannot be warped. Choose another, or turn off warp."
            )
        return super().refusal(sample)

    def tuner(self, dimension: int) -> Tuner:
        return replace(super().tuner(dimension), family=self.kernel, warp=self.warp)


def krige(
    settings: KrigingSettings, sample: Sample, start: Tuning, trend: Trend = constant_trend
) -> ProcessPredictor:
    """Tune and solve Kriging about a given trend, and scale its error."""
    tuner, likelihood = settings.tuner(sample.dimension), likelihood_of(sample, trend)
    if sample.is_noisy and not likelihood.repeats:
        tuner = replace(tuner, expects=EXPECTING_NOISE)
    covariance, warm_start = tuner.search(likelihood, start)
    # Known variances count in units of σ², which depends on them in turn.
    for _ in range(0 if sample.variances is None else _MOST_ROUNDS):
        part = likelihood.thinned(tuner.most_rows)
        variance = part.process_variance(covariance, part.solve(covariance).residual_squares)
        if abs(np.log(variance * covariance.precision)) < 0.05:
            break
        tuner = replace(tuner, precision=1 / max(variance, _LEAST_VARIANCE))
        covariance, warm_start = tuner.search(
            likelihood, warm_start | {"age": 0, "density": -np.inf}
        )
    kind = KrigingPredictor if len(sample) <= MOST_EXACT_RUNS else SparsePredictor
    predictor: ProcessPredictor = replace(
        kind.solve(sample, covariance, trend), warm_start=warm_start
    )
    if not settings.scales_error:
        return predictor
    predictor = predictor.with_scaled_error()
    return hedged(predictor, tuner) if isinstance(predictor, KrigingPredictor) else predictor


@dataclass(frozen=True, kw_only=True)
class Kriging(KrigingSettings):
    slug = "kriging"
    title = "Kriging"
    summary = "A Gaussian process with an error estimate; the best all-round choice."
    source = "Forrester and Keane 2009, §3.5"
    scales_to_large_tables = True

    form: str | None = setting(
        None,
        "Best also tries varying length scales, separate effects, an oblique direction and fine "
        "detail. Automatic does so for an accurate model, or if the plain one is poor, but not "
        "in a search.",
        choices=("plain", "best"),
    )

    @property
    def tunes_everything(self) -> bool:
        held = (self.kernel, self.theta, self.noise, self.transform)
        plain = self.prior and not (self.shared_theta or self.warp or self.form == "best")
        return plain and all(value is None for value in held)

    @property
    def chooses_scale(self) -> bool:
        """A given kernel, θ or pure maximum likelihood asks for the textbook's model."""
        return self.prior and self.transform is None and self.kernel is None and self.theta is None

    def fit_on_best_scale(self, sample: Sample, start: Tuning, known: OutputRange) -> Fit:
        return fit_on_likeliest_scale(self.fit_on_scale, sample, start, known)

    def with_best_form(
        self, fit: Fit, sample: Sample, start: Tuning, known: OutputRange | None, effort: Effort
    ) -> Fit:
        effort = Effort(self.form or effort)
        if effort is Effort.PLAIN or not self._has_free_form:
            return fit
        return with_best_form(fit, sample, start, known, effort)

    def refusal(self, sample: Sample) -> str | None:
        if self.form == "best" and not self._has_free_form:
            return (
                "The best form is tuned as a whole, so it takes no other setting than transform "
                "and a noise of 0. Remove the others, or leave form automatic."
            )
        return super().refusal(sample)

    @property
    def _has_free_form(self) -> bool:
        is_held = self.kernel or self.theta or self.noise or self.shared_theta or self.warp
        return self.prior and self.scales_error and not is_held

    def train(self, sample: Sample, start: Tuning) -> ProcessPredictor:
        return krige(self, sample, start)
