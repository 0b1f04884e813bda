"""A Kriging model of the cheap runs, corrected by one of the expensive runs' departure from it.

    additive   ŷ = ŷ_c + Z_d,    ratio   ŷ = Z_ρ ŷ_c    (Forrester and Keane 2009, eq 66)

With more levels, each corrects the model of the one below. The error estimate is the correction's.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from surrogate_core.base.component import setting
from surrogate_core.base.errors import InputError
from surrogate_core.numerics import Array
from surrogate_core.numerics.tails import Tails
from surrogate_core.surrogates.base import Tuning
from surrogate_core.surrogates.error_formula import squared
from surrogate_core.surrogates.fidelity.cokriging import (
    LONE_RUN_VARIANCE,
    MultiFidelitySettings,
    levels_of,
    starts_of,
)
from surrogate_core.surrogates.fit import Fit
from surrogate_core.surrogates.formula import Node, evaluate, weighted_sum
from surrogate_core.surrogates.kriging.ordinary import krige
from surrogate_core.surrogates.kriging.predictor import ProcessPredictor
from surrogate_core.surrogates.predictor import Predictor
from surrogate_core.surrogates.sample import Sample
from surrogate_core.surrogates.transforms import Transform


@dataclass(frozen=True)
class Baseline:
    """What the level below contributes: ŷ = offset(x) + gain(x) · correction(x)."""

    offset: Node
    gain: Node

    def __call__(self, X: Array) -> tuple[Array, Array]:
        return evaluate(self.offset, X), evaluate(self.gain, X)

    def describe(self, labels: list[str]) -> dict[str, str | float]:
        return {}


def constant(value: float) -> Node:
    return weighted_sum([], constant=value)


@dataclass(frozen=True)
class CorrectedPredictor(Predictor):
    sample: Sample
    below: Predictor
    baseline: Baseline
    correction: ProcessPredictor

    def mean(self, X: Array) -> Array:
        offset, gain = self.baseline(X)
        return offset + gain * self.correction.mean(X)

    def moments(self, X: Array) -> tuple[Array, Array | None]:
        return self._corrected(X, *self.correction.moments(X))

    def error_covariance(self, X: Array) -> Array | None:
        covariance, gain = self.correction.error_covariance(X), self.baseline(X)[1]
        return None if covariance is None else covariance * np.outer(gain, gain)

    def condition(self, x: Array, y: float) -> "CorrectedPredictor":
        offset, gain = self.baseline(x[None])
        correction = self.correction.condition(x, float((y - offset[0]) / gain[0]))
        return replace(self, sample=self.sample.with_run(x, y), correction=correction)

    def leave_one_out(self) -> tuple[Array, Array | None] | None:
        moments = self.correction.leave_one_out()
        return None if moments is None else self._corrected(self.sample.X, *moments)

    def level(self, index: int) -> Predictor:
        count = len(self.sample.cheaper) + 1
        return self if index % count == count - 1 else self.below.level(index % count)

    @property
    def noise_variance(self) -> float:
        """Under a ratio, the noise grows with the output; this is its mean over the runs."""
        gains = self.baseline(self.sample.X)[1]
        return self.correction.noise_variance * float(np.mean(gains**2))

    @property
    def calibration(self) -> float:
        return self.correction.calibration

    @property
    def tails(self) -> Tails:
        return self.correction.tails

    @property
    def tuning(self) -> dict[str, Any]:
        below = self.below.tuning
        return {"levels": [*below.get("levels", [below]), self.correction.tuning]}

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(self.below.notes + self.correction.notes))

    def describe(self, labels: list[str]) -> dict[str, str | float]:
        tuned = self.correction.describe(labels)
        return self.baseline.describe(labels) | {f"correction's {k}": v for k, v in tuned.items()}

    def formula(self) -> Node:
        factors = [self.baseline.gain, self.correction.formula()]
        return weighted_sum([self.baseline.offset, {"kind": "product", "factors": factors}])

    def variance_formula(self) -> Node | None:
        if (variance := self.correction.variance_formula()) is None:
            return None
        return {"kind": "product", "factors": [squared(self.baseline.gain), variance]}

    def _corrected(self, X: Array, mean: Array, variance: Any) -> tuple[Array, Array | None]:
        offset, gain = self.baseline(X)
        return offset + gain * mean, gain**2 * variance


def correct_levels(
    settings: MultiFidelitySettings,
    sample: Sample,
    start: Tuning,
    baseline_of: Callable[[Predictor, Sample], Baseline],
) -> Predictor:
    cheapest, *others = levels_of(sample)
    first, *starts = starts_of(start, len(others) + 1)
    predictor: Predictor = krige(settings, cheapest, first)
    for runs, resumed in zip(others, starts, strict=True):
        baseline = baseline_of(predictor, runs)
        offset, gain = baseline(runs.X)
        departures = Sample(
            runs.X, (runs.y - offset) / gain, runs.counts, runs.repeat_squares / gain**2
        )
        correction = krige(settings, departures, resumed)
        if len(runs) == 1:
            correction = replace(correction, process_variance=LONE_RUN_VARIANCE / gain[0] ** 2)
        predictor = CorrectedPredictor(runs, predictor, baseline, correction)
    return predictor


@dataclass(frozen=True, kw_only=True)
class Corrected(MultiFidelitySettings):
    slug = "corrected"
    title = "Corrected cheap model"
    summary = "A model of the cheap runs, with a fitted difference or ratio to the expensive ones."
    source = "Forrester and Keane 2009, §3.7.2"
    gives_likelihood = False

    correction: str = setting(
        "additive",
        "Model the expensive result less the cheap one, or divided by it.",
        choices=("additive", "ratio"),
    )

    def unsupported(self, sample: Sample) -> str | None:
        if self.correction == "ratio" and self.transform in ("log", "reciprocal"):
            return "A ratio needs the output as it is. Drop the transform, or choose 'additive'."
        if self.correction == "ratio" and any(
            len(level) and level.y.min() <= 0 <= level.y.max() for level in sample.cheaper
        ):
            return _REACHES_ZERO
        return super().unsupported(sample)

    def fit_on_scale(self, sample: Sample, start: Tuning, transform: Transform) -> Fit:
        """A ratio is taken about the user's zero, which standardising moves."""
        if self.correction == "ratio":
            transform = Transform()
            start = {**start, "zero": transform.standardising(sample).forward(0.0)}
        return super().fit_on_scale(sample, start, transform)

    def train(self, sample: Sample, start: Tuning) -> Predictor:
        def baseline_of(below: Predictor, runs: Sample) -> Baseline:
            if self.correction == "additive":
                return Baseline(below.formula(), constant(1.0))
            zero = start.get("zero", 0.0)
            cheap = below.mean(runs.X) - zero
            if cheap.min() <= 0 <= cheap.max():
                raise InputError(_REACHES_ZERO)
            return Baseline(constant(zero), weighted_sum([below.formula()], constant=-zero))

        return correct_levels(self, sample, start, baseline_of)


_REACHES_ZERO = (
    "A ratio cannot be taken, as the cheap results reach zero or change sign. "
    "Choose the additive correction."
)
