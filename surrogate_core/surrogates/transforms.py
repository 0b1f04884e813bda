"""Increasing maps from an output in the user's units to the scale on which it is modelled."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from surrogate_core.base.errors import InputError
from surrogate_core.numerics import Array
from surrogate_core.surrogates.sample import Sample

# An output's physical range. None is an open end.
Limits = tuple[float | None, float | None]


@dataclass(frozen=True)
class Transform:
    """z = (g(y) − centre) / scale, where g is y, ln y, −1/y or asinh((y − anchor) / width).

    Values that come back from the model's scale are held between `low` and `high`.
    """

    kind: str = "none"
    anchor: float = 0.0
    width: float = 1.0
    centre: float = 0.0
    scale: float = 1.0
    low: float | None = None
    high: float | None = None

    @property
    def lowest(self) -> float:
        return -np.inf if self.low is None else self.low

    @property
    def highest(self) -> float:
        return np.inf if self.high is None else self.high

    @property
    def is_bounded(self) -> bool:
        return self.low is not None or self.high is not None

    @property
    def is_linear(self) -> bool:
        return self.kind == "none" and not self.is_bounded

    def standardising(self, sample: Sample) -> "Transform":
        """With the centre and scale that give the sample zero mean and unit variance."""
        values = sample.y
        if len(values) < 2 and sample.cheaper:
            values = np.concatenate([values, sample.cheaper[-1].y])
        if reason := self.refusal(
            np.concatenate([sample.y, *(level.y for level in sample.cheaper)])
        ):
            raise InputError(reason)
        warped = self._warp(values)
        spread = float(np.ptp(warped))
        if spread <= 1e-15 * abs(warped).max():
            return replace(self, centre=float(warped[0]), scale=abs(float(warped[0])) or 1.0)
        # Dividing first keeps the squares of huge or tiny values representable.
        return replace(
            self, centre=float(warped.mean()), scale=spread * float((warped / spread).std())
        )

    def refusal(self, values: Array) -> str | None:
        if self.kind in ("log", "reciprocal") and values.min() <= 0:
            return (
                f"The {self.kind} transform needs outputs above 0, but the lowest is "
                f"{values.min():g}. Choose another transform."
            )
        return None

    def forward(self, y: Any) -> Any:
        return (self._warp(y) - self.centre) / self.scale

    def inverse(self, z: Any) -> Any:
        values = self.unbounded_inverse(z)
        return np.clip(values, self.lowest, self.highest) if self.is_bounded else values

    def inverse_slope(self, z: Array) -> Array:
        """Return dy/dz, which is 0 where the value is held at a physical bound."""
        values = self.unbounded_inverse(z)
        inside = (self.lowest <= values) & (values <= self.highest)
        with np.errstate(divide="ignore"):
            return np.where(inside, 1 / self.derivatives(values)[0], 0.0)

    def unbounded_inverse(self, z: Any) -> Any:
        warped = self.centre + self.scale * z
        match self.kind:
            case "log":
                return np.exp(np.minimum(warped, 300))
            case "reciprocal":
                # A prediction past the pole is held at a million times the typical value.
                return -1 / np.minimum(warped, 1e-6 * self.centre)
            case "asinh":
                return self.anchor + self.width * np.sinh(np.clip(warped, -300, 300))
        return warped

    def derivatives(self, y: Array) -> tuple[Array, Array]:
        """dz/dy, and its relative change (d²z/dy²) / (dz/dy)."""
        match self.kind:
            case "log":
                return 1 / (y * self.scale), -1 / y
            case "reciprocal":
                return 1 / (y**2 * self.scale), -2 / y
            case "asinh":
                reach = np.hypot(y - self.anchor, self.width)
                return 1 / (reach * self.scale), (self.anchor - y) / reach**2
        return np.full_like(y, 1 / self.scale), np.zeros_like(y)

    def log_jacobian(self, y: Array) -> float:
        """What turns a log likelihood on the model's scale into one in the user's units."""
        return float(np.log(self.derivatives(y)[0]).sum())

    def applied_to(self, sample: Sample) -> Sample:
        """The sample on the model's scale, derivatives and cheaper levels included."""
        slope, bend = self.derivatives(sample.y)
        gradients, hessians = sample.gradients, sample.hessians
        if hessians is not None:
            if gradients is not None and self.kind != "none":
                hessians = (
                    hessians + bend[:, None, None] * gradients[:, :, None] * gradients[:, None, :]
                )
            hessians = hessians * slope[:, None, None]
        return replace(
            sample,
            y=self.forward(sample.y),
            scatter=sample.scatter * slope * slope,
            variances=None if sample.variances is None else sample.variances * slope * slope,
            gradients=None if gradients is None else gradients * slope[:, None],
            hessians=hessians,
            cheaper=tuple(map(self.applied_to, sample.cheaper)),
        )

    def _warp(self, y: Any) -> Any:
        with np.errstate(divide="ignore"):
            match self.kind:
                case "log":
                    return np.log(np.maximum(y, 0.0))
                case "reciprocal":
                    return -1 / np.maximum(y, 0.0)
                case "asinh":
                    return np.arcsinh((y - self.anchor) / self.width)
        return y
