"""A weighted mean of surrogates, with weights uᵢ ∝ 1 / cross-validation MSEᵢ (Tenne, eqs 9–10).

If Kriging believes the output to be N(μ, s²), the mean ŷ has the squared error s² + (ŷ − μ)². That
is the error estimate, scaled to the mean's own cross-validation errors.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from surrogate_core.base.component import setting
from surrogate_core.base.errors import InputError
from surrogate_core.numerics import Array
from surrogate_core.numerics.folds import folds
from surrogate_core.numerics.tails import Tails
from surrogate_core.surrogates.base import Surrogate, Tuning
from surrogate_core.surrogates.error_formula import squared_gap
from surrogate_core.surrogates.formula import Node, weighted_sum
from surrogate_core.surrogates.kriging.ordinary import Kriging
from surrogate_core.surrogates.predictor import Predictor
from surrogate_core.surrogates.registry import SURROGATES
from surrogate_core.surrogates.sample import Sample

# Errors below this, of a standardised output, are rounding; it also keeps 1 / MSE finite.
_LEAST_ERROR = 1e-20


@dataclass(frozen=True)
class Member:
    title: str
    predictor: Predictor
    weight: float = 1.0


@dataclass(frozen=True)
class EnsemblePredictor(Predictor):
    """`guide` is the Kriging model that supplies the variance; it may be a member too."""

    sample: Sample
    members: tuple[Member, ...]
    guide: Predictor
    variance_factor: float
    counts_disagreement: bool = True

    @classmethod
    def with_scaled_error(
        cls, members: Sequence[Member], guide: Predictor, errors: Array
    ) -> "EnsemblePredictor":
        """Return the weighted mean, with its error scaled to its cross-validation `errors`."""
        sample, factor = members[0].predictor.sample, guide.calibration
        if (left_out := guide.leave_one_out()) is not None:
            own = sample.y - left_out[0]
            noise = sample.repeat_variance + _LEAST_ERROR
            expected = np.mean(own**2 + (errors - own) ** 2)
            ratio = float((np.mean(errors**2) + noise) / (expected + noise))
            # Errors that also chose the members flatter them, so they narrow the intervals less.
            factor *= max(ratio, ratio**0.5)
        return cls(sample, tuple(members), guide, factor)

    def mean(self, X: Array) -> Array:
        return np.sum([member.weight * member.predictor.mean(X) for member in self.members], axis=0)

    def moments(self, X: Array) -> tuple[Array, Array | None]:
        guided, variance = self.guide.moments(X)
        means = [
            member.weight * (guided if member.predictor is self.guide else member.predictor.mean(X))
            for member in self.members
        ]
        return self._with_variance(np.sum(means, axis=0), guided, variance)

    def error_covariance(self, X: Array) -> Array | None:
        covariance = self.guide.error_covariance(X)
        if covariance is None or not self.counts_disagreement:
            return covariance
        gap = self.mean(X) - self.guide.mean(X)
        return covariance + np.outer(gap, gap) / self.guide.calibration

    def condition(self, x: Array, y: float) -> "EnsemblePredictor":
        guide = self.guide.condition(x, y)
        members = tuple(
            replace(
                member,
                predictor=guide
                if member.predictor is self.guide
                else member.predictor.condition(x, y),
            )
            for member in self.members
        )
        return replace(self, sample=self.sample.with_run(x, y), members=members, guide=guide)

    def leave_one_out(self) -> tuple[Array, Array | None] | None:
        mean, guided = np.zeros(len(self.sample)), self.guide.leave_one_out()
        for member in self.members:
            if (left_out := member.predictor.leave_one_out()) is None:
                return None
            mean += member.weight * left_out[0]
        return None if guided is None else self._with_variance(mean, *guided)

    def reinterpolated(self) -> "EnsemblePredictor":
        return replace(self, guide=self.guide.reinterpolated(), counts_disagreement=False)

    def formula(self) -> Node:
        terms = [member.predictor.formula() for member in self.members]
        return weighted_sum(terms, [member.weight for member in self.members])

    def variance_formula(self) -> Node | None:
        variance = self.guide.variance_formula()
        if variance is None or not self.counts_disagreement:
            return variance
        gap = squared_gap(self.formula(), self.guide.formula())
        return weighted_sum([variance, gap], [1.0, 1 / self.guide.calibration])

    @property
    def noise_variance(self) -> float:
        return self.guide.noise_variance

    @property
    def calibration(self) -> float:
        return self.variance_factor

    @property
    def tails(self) -> Tails:
        return self.guide.tails

    @property
    def tuning(self) -> dict[str, Any]:
        return self.guide.tuning

    @property
    def notes(self) -> list[str]:
        return self.members[0].predictor.notes if len(self.members) == 1 else []

    def describe(self, labels: list[str]) -> dict[str, str | float]:
        if len(self.members) == 1:
            return {"model": self.members[0].title} | self.members[0].predictor.describe(labels)
        return {f"weight of {member.title}": member.weight for member in self.members}

    def _with_variance(
        self, mean: Array, guided: Array, variance: Array | None
    ) -> tuple[Array, Array | None]:
        if variance is None or not self.counts_disagreement:
            return mean, variance
        return mean, variance + (mean - guided) ** 2 / self.guide.calibration


@dataclass(frozen=True, kw_only=True)
class Ensemble(Surrogate):
    slug = "ensemble"
    title = "Ensemble"
    summary = "Several surrogates averaged, each weighted by how well it cross-validates."
    source = "Tenne, §5.1"
    combines_others = True
    most_designs_to_validate = 600

    members: str = setting("kriging,rbf,polynomial", "The surrogates to combine, with commas.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if any(isinstance(family, Ensemble) for family in self._surrogates()):
            raise InputError("An ensemble cannot contain an ensemble. List plain surrogates.")

    @property
    def gives_error(self) -> bool:
        return True

    def refusal(self, sample: Sample) -> str | None:
        return next(filter(None, (family.refusal(sample) for family in self._surrogates())), None)

    def train(self, sample: Sample, start: Tuning) -> EnsemblePredictor:
        fitted = {family: family.train(sample, start) for family in self._surrogates()}
        errors = np.array([sample.y - cross_predictions(*pair) for pair in fitted.items()])
        weights = 1 / np.maximum(np.mean(errors**2, axis=1), _LEAST_ERROR)
        weights /= weights.sum()
        members = [
            Member(family.title, predictor, float(weight))
            for (family, predictor), weight in zip(fitted.items(), weights, strict=True)
        ]
        guide = fitted.get(Kriging()) or Kriging().train(sample, start)
        return EnsemblePredictor.with_scaled_error(members, guide, weights @ errors)

    def _surrogates(self) -> list[Surrogate]:
        return [SURROGATES.create(slug.strip()) for slug in self.members.split(",")]


def cross_predictions(surrogate: Surrogate, predictor: Predictor) -> Array:
    """Predict each row of the sample without it: in closed form, or else by folds."""
    if (left_out := predictor.leave_one_out()) is not None:
        return left_out[0]
    sample = predictor.sample
    predicted = np.zeros(len(sample))
    for held in folds(np.arange(len(sample)), 5):
        rest = sample.subset(~held)
        if len(rest) and not surrogate.refusal(rest):
            predicted[held] = surrogate.train(rest, predictor.tuning).mean(sample.X[held])
    return predicted
