"""The distribution of a prediction's error, in standard errors: normal, or Student's t.

Student's t is scaled so that 95% of it lies within ±1.96, as for the normal. So "mean ± 1.96 std"
is the 95% interval whatever the tails are, and from 4 degrees of freedom upwards the unit is within
2% of the true standard deviation.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from surrogate_core.numerics import Array
from surrogate_core.numerics.gaussian import log_between

_FARTHEST = 1e30


@dataclass(frozen=True)
class Tails:
    """Infinite `degrees` of freedom give the normal distribution."""

    degrees: float = np.inf

    @property
    def is_normal(self) -> bool:
        return bool(np.isinf(self.degrees))

    @property
    def scale(self) -> float:
        """The factor on a standard t variable that puts its 97.5% quantile at 1.96."""
        return 1.0 if self.is_normal else float(ndtri(0.975) / stdtrit(self.degrees, 0.975))

    def quantile(self, chance: Any) -> Any:
        return ndtri(chance) if self.is_normal else self.scale * stdtrit(self.degrees, chance)

    def log_between(self, low: Array, high: Array) -> Array:
        """Return ln P(low ≤ error ≤ high), from whichever tail is the more accurate."""
        low, high = np.clip(low, -_FARTHEST, _FARTHEST), np.clip(high, -_FARTHEST, _FARTHEST)
        if self.is_normal:
            return log_between(low, np.maximum(low, high))
        flipped = low > -high
        upper = stdtr(self.degrees, np.where(flipped, -low, high) / self.scale)
        lower = stdtr(self.degrees, np.where(flipped, -high, low) / self.scale)
        return np.log(np.maximum(upper - lower, 1e-300))

    def mixing_factors(self, count: int, rng: np.random.Generator) -> Array:
        """Draw factors that turn standard normal vectors into vectors with these tails."""
        if self.is_normal:
            return np.ones(count)
        return self.scale * np.sqrt(self.degrees / rng.chisquare(self.degrees, count))
