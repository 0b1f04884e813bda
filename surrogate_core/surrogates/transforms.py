"""Increasing maps from an output in the user's units to the scale on which it is modelled.

With u = (y − anchor) / width, the kinds of map g are:

    none, log, reciprocal    y, ln y, −1/y
    asinh                    asinh u, which compresses both sides of the anchor
    upper-tail, lower-tail   asinh u on that side of the anchor, and u on the other
    saturating               asinh u + asinh(u − reach), a logit that goes on past its two ends
"""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from surrogate_core.base.errors import InputError
from surrogate_core.numerics import Array
from surrogate_core.surrogates.sample import Sample


@dataclass(frozen=True)
class Transform:
    """z = (g(y) − centre) / scale. Values that come back are held between `low` and `high`."""

    kind: str = "none"
    anchor: float = 0.0
    width: float = 1.0
    centre: float = 0.0
    scale: float = 1.0
    reach: float = 0.0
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
    def is_positive(self) -> bool:
        """Whether its scale has only the values above 0."""
        return self.kind in ("log", "reciprocal")

    @property
    def description(self) -> str:
        """The scale in a few words."""
        return {
            "none": "its own scale",
            "log": "a logarithmic scale",
            "reciprocal": "a reciprocal scale",
            "asinh": f"a scale that compresses values far from {self.anchor:.4g}",
            "upper-tail": "a scale that compresses the highest values",
            "lower-tail": "a scale that compresses the lowest values",
            "saturating": "a scale that stretches both ends of its range",
        }[self.kind]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    def standardising(self, sample: Sample) -> "Transform":
        """Return it with the centre and scale that give the sample zero mean and unit variance."""
        values = sample.y
        if len(values) < 2 and sample.cheaper:
            values = np.concatenate([values, sample.cheaper[-1].y])
        if reason := self.refusal(np.concatenate([level.y for level in (sample, *sample.cheaper)])):
            raise InputError(reason)
        warped = self.warp(values)
        spread = float(np.ptp(warped))
        if spread <= 1e-15 * abs(warped).max():
            return replace(self, centre=float(warped[0]), scale=abs(float(warped[0])) or 1.0)
        # Dividing first keeps the squares of huge or tiny values representable.
        scale = spread * float((warped / spread).std())
        return replace(self, centre=float(warped.mean()), scale=scale)

    def refusal(self, values: Array) -> str | None:
        if self.is_positive and values.min() <= 0:
            return (
                f"The {self.kind} transform needs outputs above 0, but the lowest is "
                f"{values.min():g}. Choose another transform."
            )
        return None

    def forward(self, y: Any) -> Any:
        return (self.warp(y) - self.centre) / self.scale

    def inverse(self, z: Any) -> Any:
        values = self.unbounded_inverse(z)
        return np.clip(values, self.lowest, self.highest) if self.is_bounded else values

    def unbounded_inverse(self, z: Any) -> Any:
        return from_model_scale(vars(self), z)

    def within_range(self, z: Array) -> Array:
        """Return the nearest values on the model's scale that lie in the physical range."""
        if not self.is_bounded:
            return z
        ends = [None if end is None else self.forward(end) for end in (self.low, self.high)]
        low, high = (end if end is not None and np.isfinite(end) else None for end in ends)
        return np.clip(z, low, high)

    def inverse_slope(self, z: Array) -> Array:
        """Return dy/dz, which is 0 where the value is held at a physical bound."""
        values = self.unbounded_inverse(z)
        inside = (self.lowest <= values) & (values <= self.highest)
        with np.errstate(divide="ignore"):
            return np.where(inside, 1 / self.derivatives(values)[0], 0.0)

    def derivatives(self, y: Array) -> tuple[Array, Array]:
        """Return dz/dy, and its relative change (d²z/dy²) / (dz/dy)."""
        match self.kind:
            case "none":
                return np.full_like(y, 1 / self.scale), np.zeros_like(y)
            case "log":
                return 1 / (y * self.scale), -1 / y
            case "reciprocal":
                return 1 / (y**2 * self.scale), -2 / y
        u = (y - self.anchor) / self.width
        terms = [u, u - self.reach] if self.kind == "saturating" else [_bent_side(self.kind, u)]
        slopes = 1 / np.hypot(terms, 1)
        slope, bend = slopes.sum(axis=0), -(terms * slopes**3).sum(axis=0)
        return slope / (self.width * self.scale), bend / (slope * self.width)

    def log_jacobian(self, y: Array) -> float:
        """Return what turns a log likelihood on the model's scale into one in the user's units."""
        return float(np.log(self.derivatives(y)[0]).sum())

    def applied_to(self, sample: Sample) -> Sample:
        """Return the sample on the model's scale, derivatives and cheaper levels included."""
        slope, bend = self.derivatives(sample.y)
        gradients, hessians = sample.gradients, sample.hessians
        if hessians is not None:
            if gradients is not None and self.kind != "none":
                products = gradients[:, :, None] * gradients[:, None, :]
                hessians = hessians + bend[:, None, None] * products
            hessians = hessians * slope[:, None, None]
        return replace(
            sample,
            y=self.forward(sample.y),
            repeat_squares=sample.repeat_squares * slope * slope,
            variances=None if sample.variances is None else sample.variances * slope * slope,
            gradients=None if gradients is None else gradients * slope[:, None],
            hessians=hessians,
            cheaper=tuple(map(self.applied_to, sample.cheaper)),
        )

    def warp(self, y: Any) -> Any:
        """Return g(y)."""
        if self.kind == "none":
            return y
        if self.is_positive:
            with np.errstate(divide="ignore"):
                positive = np.maximum(y, 0.0)
                return np.log(positive) if self.kind == "log" else -1 / positive
        u = (y - self.anchor) / self.width
        if self.kind == "saturating":
            return np.arcsinh(u) + np.arcsinh(u - self.reach)
        bent = _bent_side(self.kind, u)
        return np.where(bent == 0, u, np.arcsinh(bent))[()]


def from_model_scale(transform: dict[str, Any], z: Any) -> Any:
    """Invert a transform that is given as plain data. Exported modules carry this code."""
    kind, warped = transform["kind"], transform["centre"] + transform["scale"] * z
    if kind == "none":
        return warped
    if kind == "log":
        return np.exp(np.clip(warped, -700, 300))
    if kind == "reciprocal":
        # A prediction past the pole is held at a million times the typical value.
        return -1 / np.minimum(warped, 1e-6 * transform["centre"])
    bent = np.clip(_bent_side(kind, warped), -300, 300)
    if kind == "saturating":
        bent = bent / 2 + np.arcsinh(transform["reach"] / (2 * np.cosh(bent / 2)))
    u = np.where(bent == 0, warped * (kind != "saturating"), np.sinh(bent))[()]
    return transform["anchor"] + transform["width"] * u


def _bent_side(kind: str, u: Any) -> Any:
    """Return u where the map bends, and 0 where it is straight."""
    if kind == "upper-tail":
        return np.maximum(u, 0.0)
    return np.minimum(u, 0.0) if kind == "lower-tail" else u
