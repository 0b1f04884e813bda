"""A fitted surrogate, in the user's units."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from surrogate_core.base.errors import InputError
from surrogate_core.base.progress import checkpoint
from surrogate_core.numerics import Array
from surrogate_core.surrogates.arrays import as_points, as_values
from surrogate_core.surrogates.predictor import Predictor
from surrogate_core.surrogates.transforms import Transform

# Point-run pairs in one block: small enough to stay in cache, and to bound the memory.
_BLOCK = 50_000


@dataclass(frozen=True)
class Prediction:
    """The result of a new run at each point, noise included. It is normal on the model's scale."""

    _centre: Array
    _spread: Array | None
    _transform: Transform = field(default_factory=Transform)

    def __repr__(self) -> str:
        return f"Prediction(mean={self.mean!r}, std={self.std!r})"

    @property
    def mean(self) -> Array:
        """Under an output transform, the median."""
        return self._transform.inverse(self._centre)

    @property
    def std(self) -> Array | None:
        """Under an output transform, half the width of the central 68% interval."""
        if self._spread is None:
            return None
        if self._transform.kind == "none":
            return self._spread * self._transform.scale
        low, high = self._band(1.0)
        return (high - low) / 2

    @property
    def mse(self) -> Array | None:
        std = self.std
        return None if std is None else std**2

    def interval(self, level: float = 0.95) -> tuple[Array, Array]:
        if not 0 < level < 1:
            raise InputError(
                f"An interval's level lies between 0 and 1, as 0.95 does; got {level}."
            )
        return self._band(ndtri(0.5 + level / 2))

    def _band(self, deviations: float) -> tuple[Array, Array]:
        if self._spread is None:
            raise InputError("This surrogate has no error estimate. For intervals, use Kriging.")
        reach = deviations * self._spread
        return self._transform.inverse(self._centre - reach), self._transform.inverse(
            self._centre + reach
        )


@dataclass(frozen=True)
class Model:
    """A predictor with its output transform, and the map (x − origin) / span to the unit cube."""

    predictor: Predictor
    transform: Transform
    log_likelihood: float | None
    origin: Array
    span: Array
    memory: dict[str, Any] = field(default_factory=dict, kw_only=True)

    @property
    def tuning(self) -> dict[str, Any]:
        """JSON from which a refit can start."""
        return self.predictor.tuning | self.memory

    @property
    def notes(self) -> list[str]:
        sample, notes = self.predictor.sample, []
        if len(sample) > 1 and not np.ptp(sample.y):
            notes.append("Every run gave the same value, so the model predicts it everywhere.")
        if sample.repeat_variance:
            notes.append(
                "Repeats of one design gave different results; the scatter is taken as noise."
            )
        if len(sample) <= max(3, sample.dimension):
            notes.append(
                f"The model is weak: it has only {len(sample)} distinct runs to learn from."
            )
        return notes + self.predictor.notes

    def predict(self, X: Any) -> Prediction:
        points = as_points("The points to predict at", X, len(self.span))
        rows = max(512, _BLOCK // len(self.predictor.sample))
        means, variances = [], []
        for start in range(0, max(len(points), 1), rows):
            checkpoint()
            mean, variance = self.reported_moments(
                (points[start : start + rows] - self.origin) / self.span
            )
            means.append(mean)
            if variance is not None:
                variances.append(variance)
        spread = np.sqrt(np.concatenate(variances)) if variances else None
        return Prediction(np.concatenate(means), spread, self.transform)

    def reported_moments(self, points: Array) -> tuple[Array, Array | None]:
        """At points of the unit cube, on the model's scale: what `predict` is made from."""
        predictor = self.predictor
        mean, variance = predictor.moments(points)
        if variance is None:
            return mean, None
        return mean, (variance + predictor.noise_variance) * predictor.calibration

    def leave_one_out(self) -> tuple[Array, Prediction] | None:
        """Each distinct design's value, and its prediction from the others, if in closed form."""
        moments = self.predictor.leave_one_out()
        if moments is None:
            return None
        mean, variance = moments
        spread = None if variance is None else np.sqrt(variance * self.predictor.calibration)
        values = self.transform.inverse(self.predictor.sample.y)
        return values, Prediction(mean, spread, self.transform)

    def condition(self, X: Any, y: Any) -> "Model":
        """A new model that also knows these runs, without tuning again."""
        points = (as_points("X", X, len(self.span)) - self.origin) / self.span
        values = as_values("y", y, len(points))
        if reason := self.transform.refusal(values):
            raise InputError(reason)
        predictor = self.predictor
        for point, value in zip(points, self.transform.forward(values), strict=True):
            predictor = predictor.condition(point, float(value))
        likelihood = predictor.log_likelihood
        if likelihood is not None:
            likelihood += self.transform.log_jacobian(self.transform.inverse(predictor.sample.y))
        return replace(self, predictor=predictor, log_likelihood=likelihood)
