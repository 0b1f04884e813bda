"""Outputs, and formulas over them, as normal distributions on a standardised scale."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.gaussian import folded_moments, log_between
from surrogate_core.surrogates.predictor import Predictor
from surrogate_core.surrogates.transforms import Transform

Moments = Callable[[Array], tuple[Array, Array | None]]

_LEAST_STD = 1e-9
# A prediction with no error estimate is taken as good to this share of the output's spread.
_ASSUMED_STD = 1e-3


@dataclass(frozen=True)
class Belief:
    """A quantity on its working scale, on which an objective is always minimised.

    `raw` gives the mean and variance on the scale of `transform`. The working value is that times
    `sign` or, with a `target`, its distance from the target. `predictor` is None for a formula.
    """

    raw: Moments
    transform: Transform
    predictor: Predictor | None = None
    noise_variance: float = 0.0
    sign: float = 1.0
    target: float | None = None

    def moments(self, points: Array) -> tuple[Array, Array]:
        """The working mean and standard deviation, which is never zero."""
        mean, variance = self.raw(points)
        if variance is None:
            std = np.full(len(mean), _ASSUMED_STD)
        else:
            std = np.sqrt(variance + (self.noise_variance + _LEAST_STD**2))
        if self.target is None:
            return self.sign * mean, std
        return folded_moments(mean - self.transform.forward(self.target), std)

    def mean(self, points: Array) -> Array:
        """The working mean alone, which is much cheaper."""
        if self.predictor is None or self.target is not None:
            return self.moments(points)[0]
        return self.sign * self.predictor.mean(points)

    def scaled(self, value: Any) -> Any:
        """A value in the user's units, on the working scale."""
        if self.target is None:
            return self.sign * self.transform.forward(value)
        return abs(self.transform.forward(value) - self.transform.forward(self.target))

    def unscaled(self, working: Any) -> Any:
        """The inverse of `scaled`; with a target, the value above it."""
        if self.target is None:
            return self.transform.inverse(self.sign * working)
        return self.transform.inverse(self.transform.forward(self.target) + working)

    def unit_at(self, working: float) -> float:
        """The user's units in one working unit, near this working value."""
        return float(1 / self.transform.derivatives(np.array([self.unscaled(working)]))[0][0])


@dataclass(frozen=True)
class LimitBelief:
    """A limit on outputs: `low <= belief <= high` on the working scale."""

    belief: Belief
    low: float
    high: float

    def log_probability(self, points: Array) -> Array:
        mean, std = self.belief.moments(points)
        return log_between((self.low - mean) / std, (self.high - mean) / std)

    def excess(self, points: Array) -> Array:
        """How far the prediction lies outside the limit; negative inside."""
        mean, _ = self.belief.moments(points)
        return np.maximum(self.low - mean, mean - self.high)
