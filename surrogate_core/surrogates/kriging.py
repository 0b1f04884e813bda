"""Ordinary Kriging: ŷ(x) = μ + ψᵀΨ⁻¹(y − 1μ) (Forrester and Keane 2009, §3.5)."""

from dataclasses import dataclass

import numpy as np

from surrogate_core.component import setting
from surrogate_core.numerics.kernels import FAMILIES
from surrogate_core.surrogates.base import Surrogate, Tuning
from surrogate_core.surrogates.kriging_predictor import KrigingPredictor, likelihood_of
from surrogate_core.surrogates.predictor import Predictor
from surrogate_core.surrogates.sample import Sample
from surrogate_core.surrogates.tuning import Tuner


@dataclass(frozen=True, kw_only=True)
class Kriging(Surrogate):
    slug = "kriging"
    title = "Kriging"
    summary = "A Gaussian process with an error estimate; the best all-round choice."
    source = "Forrester and Keane 2009, §3.5"

    kernel: str | None = setting(
        None, "How smooth the response is. Automatic picks the most likely.", choices=FAMILIES
    )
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

    def refusal(self, sample: Sample) -> str | None:
        if self.theta is not None and len(self.theta) not in (1, sample.dimension):
            return f"theta has {len(self.theta)} values for {sample.dimension} inputs. Give one, or one each."
        return None

    def train(self, sample: Sample, start: Tuning) -> Predictor:
        theta = None if self.theta is None else np.array(self.theta) * np.ones(sample.dimension)
        tuner = Tuner(self.kernel, theta, self.noise, self.shared_theta, self.prior)
        predictor = KrigingPredictor.solve(sample, tuner.tune(likelihood_of(sample), start))
        calibrate = self.theta is None if self.calibrate is None else self.calibrate
        return predictor.calibrated() if calibrate else predictor
