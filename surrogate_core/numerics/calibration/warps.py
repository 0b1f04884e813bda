"""Scales on which simulated values may be nearer to linear in the parameters.

Values are (s, m), and `offsets` (s, k) are their points less the central run's.
"""

from dataclasses import dataclass

import numpy as np

from surrogate_core.numerics import Array

HUGE = 1e40


class Warp:
    """The plain scale, z = y."""

    def forward(self, values: Array, offsets: Array) -> Array:
        return values

    def back(self, warped: Array, offsets: Array) -> Array:
        return warped

    def stretch(self, values: Array, offsets: Array) -> Array:
        """Return ∂y/∂z."""
        return np.ones_like(values)

    def slopes(self, warped_slopes: Array, values: Array, offsets: Array) -> Array:
        """Return the derivatives of y, (s, k, m), from those of z."""
        return warped_slopes


PLAIN = Warp()


@dataclass(frozen=True)
class Logarithm(Warp):
    """z = gain · asinh(y / knee), which suits products, powers and exponentials."""

    knee: Array
    gain: Array

    @classmethod
    def of(cls, simulated: Array, measured: Array) -> "Logarithm":
        """Take logarithms of the values that keep their sign, and only tame the others.

        On a curve that swings about zero, a value keeps its sign only by chance.
        """
        size = np.sqrt(np.mean(measured**2)) or 1.0
        one_sign = (np.nanmin(simulated, axis=0) >= 0) | (np.nanmax(simulated, axis=0) <= 0)
        one_sign &= min(measured.max(), -measured.min()) < 0.1 * abs(measured).max()
        knee = np.where(one_sign & (simulated[0] != 0), 1e-150, 1.0) * size
        return cls(knee, np.hypot(knee, np.maximum(abs(measured), 1e-3 * size)))

    def forward(self, values: Array, offsets: Array) -> Array:
        return self.gain * np.arcsinh(values / self.knee)

    def back(self, warped: Array, offsets: Array) -> Array:
        return (self.knee * np.sinh((warped / self.gain).clip(-600, 600))).clip(-HUGE, HUGE)

    def stretch(self, values: Array, offsets: Array) -> Array:
        return np.sqrt(self.knee**2 + values**2) / self.gain

    def slopes(self, warped_slopes: Array, values: Array, offsets: Array) -> Array:
        return warped_slopes * self.stretch(values, offsets)[:, None, :]


@dataclass(frozen=True)
class Ratio(Warp):
    """z = (y − base)(1 + offsets @ rates), which removes a pole as a Padé approximant does.

    The response of a linear circuit or structure is such a ratio in each of its elements.
    """

    base: Array
    rates: Array

    @classmethod
    def of(cls, simulated: Array, offsets: Array) -> tuple["Ratio", Array]:
        """Fit Δy = offsets @ g − Δy (offsets @ rates) to each value. The first run is the centre.

        Also return each other run's squared error when it is left out.
        """
        changes, k = (simulated[1:] - simulated[0]).T, offsets.shape[1]
        distances = (offsets[1:] ** 2).sum(axis=1)
        usual = np.median(abs(changes), axis=1, keepdims=True) + 1e-150
        changes = changes / usual
        weights = 1 / (distances + np.quantile(distances, 0.2) + 1e-150) / (1 + abs(changes))
        weights /= weights.max()
        plane = weights[:, :, None] * offsets[1:]
        ridge = np.broadcast_to(1e-9 * abs(plane).max() * np.eye(2 * k), (len(plane), 2 * k, 2 * k))
        terms = np.concatenate([plane, -changes[:, :, None] * plane], axis=2)
        basis, triangle = np.linalg.qr(np.concatenate([terms, ridge], axis=1))
        basis = basis[:, : len(distances)]
        projected = basis.transpose(0, 2, 1) @ (weights * changes)[:, :, None]
        ratio = cls(simulated[0], np.linalg.solve(triangle, projected)[:, k:, 0].T)
        misses = changes - (basis @ projected)[:, :, 0] / weights
        left_out = usual * misses / (1 - (basis**2).sum(axis=2)).clip(min=1e-12)
        return ratio, ((left_out.T / ratio._denominators(offsets[1:])) ** 2).sum(axis=1)

    def forward(self, values: Array, offsets: Array) -> Array:
        return (values - self.base) * self._denominators(offsets)

    def back(self, warped: Array, offsets: Array) -> Array:
        return (self.base + warped / self._denominators(offsets)).clip(-HUGE, HUGE)

    def stretch(self, values: Array, offsets: Array) -> Array:
        return 1 / self._denominators(offsets)

    def slopes(self, warped_slopes: Array, values: Array, offsets: Array) -> Array:
        numerators = warped_slopes - (values - self.base)[:, None, :] * self.rates
        return numerators / self._denominators(offsets)[:, None, :]

    def _denominators(self, offsets: Array) -> Array:
        found = 1 + offsets @ self.rates
        return np.where(abs(found) < 1e-12, 1e-12, found)
