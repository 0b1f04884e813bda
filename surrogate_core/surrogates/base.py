"""The interface of a surrogate: it is fitted to runs, and returns a model."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from surrogate_core.base.component import Component, setting
from surrogate_core.base.errors import InputError
from surrogate_core.numerics.threads import threads_for
from surrogate_core.surrogates.arrays import unit_sample
from surrogate_core.surrogates.model import Model
from surrogate_core.surrogates.predictor import Predictor
from surrogate_core.surrogates.sample import Sample
from surrogate_core.surrogates.transforms import Transform

Tuning = Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Surrogate(Component, ABC):
    uses_gradients: ClassVar[bool] = False
    uses_cheaper: ClassVar[bool] = False

    transform: str | None = setting(
        None,
        "Model the output as it is, its logarithm or −1/y. Automatic leaves it as it is, except "
        "that a search with Kriging compresses a long tail.",
        choices=("none", "log", "reciprocal"),
    )

    @property
    def gives_error(self) -> bool:
        """Whether its predictions have an error estimate, which most criteria need."""
        return False

    def refusal(self, sample: Sample) -> str | None:
        """Why these merged runs cannot support the surrogate, with the remedy; None if they can."""
        return None

    @abstractmethod
    def train(self, sample: Sample, start: Tuning) -> Predictor:
        """Fit merged, standardised runs. `start` is an earlier predictor's `tuning`, or empty."""

    def fit(
        self,
        X: Any,
        y: Any,
        bounds: Sequence[tuple[float, float]] | None = None,
        *,
        gradients: Any = None,
        hessians: Any = None,
        cheaper: Sequence[tuple[Any, Any]] | None = None,
    ) -> Model:
        """Fit runs in the user's units. Inputs are scaled by `bounds`, or by their own range."""
        sample, origin, span = unit_sample(X, y, bounds, gradients, hessians, cheaper or ())
        if (gradients is not None or hessians is not None) and not self.uses_gradients:
            raise InputError(f"{self.title} does not use derivatives. Choose 'gradient-kriging'.")
        if sample.cheaper and not self.uses_cheaper:
            raise InputError(f"{self.title} does not use cheaper runs. Choose 'co-kriging'.")
        return replace(self.fit_sample(sample), origin=origin, span=span)

    def unsupported(self, sample: Sample) -> str | None:
        """Why `fit_sample` would refuse these runs, if it would."""
        if not len(sample):
            return "There is no finished run to fit yet."
        return Transform(self.transform or "none").refusal(sample.y) or self.refusal(
            sample.merged()
        )

    def fit_sample(
        self, sample: Sample, start: Tuning | None = None, transform: Transform | None = None
    ) -> Model:
        """Fit runs whose inputs are in the unit cube and whose outputs are in the user's units."""
        if reason := self.unsupported(sample):
            raise InputError(reason)
        transform = (transform or Transform(self.transform or "none")).standardising(sample)
        merged = transform.applied_to(sample).merged()
        with threads_for(len(merged)):
            predictor = self.train(merged, start or {})
        likelihood = predictor.log_likelihood
        if likelihood is not None:
            counted = sample.y if merged.repeat_variance else transform.inverse(merged.y)
            likelihood += transform.log_jacobian(counted)
        k = sample.dimension
        return Model(predictor, transform, likelihood, np.zeros(k), np.ones(k))
