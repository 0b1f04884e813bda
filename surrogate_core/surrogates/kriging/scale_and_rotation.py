"""Choosing, by likelihood, the output scale and the axes on which Kriging suits a search.

Steep walls hide a shallow basin, and a narrow well hides in a plain, until the tail on that side is
compressed by asinh. The tip of a cone or a sharp ridge, such as a norm or an RMS error has, becomes
smooth once its height is squared. A valley that runs askew needs length scales along its own axes,
which are the eigenvectors of the model's gradient covariance (Constantine 2015). Each call puts a
few challengers against the last shape, so the cost of finding the best is spread over many steps.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from surrogate_core.base.caching import cached_property
from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.kernels import Kernel
from surrogate_core.numerics.likelihood.values import Covariance
from surrogate_core.surrogates.kriging.output_scale import least_width
from surrogate_core.surrogates.kriging.predictor import KrigingPredictor, likelihood_of
from surrogate_core.surrogates.kriging.tuning.tuner import Tuner
from surrogate_core.surrogates.sample import Sample
from surrogate_core.surrogates.transforms import Transform

# Each keeps the scale linear from one quantile of the outputs to another, and compresses beyond.
_LINEAR_BETWEEN = (None, (0.0, 0.5), (0.0, 0.15), (1.0, 0.5), (1.0, 0.75))
# The index of the squared scale, and how far its zero may lie beyond the best result, as shares of
# the median distance from that result.
_SQUARED, _DEPTHS = len(_LINEAR_BETWEEN), np.array([0.03, 0.06, 0.12, 0.25, 0.5, 1.0, 2.0])
_FEWEST_RUNS = 6
# In log density: the price of a bent scale, and of each angle of a rotation.
_COMPRESSION_COST, _ANGLE_COST = 1.0, 0.3


@dataclass(frozen=True)
class SquaredHeight(Transform):
    """The map u |u|, where u = (y − anchor) / width. Only a search's own models use it."""

    kind: str = "squared"

    def warp(self, y: Any) -> Any:
        u = (y - self.anchor) / self.width
        return u * abs(u)

    def unbounded_inverse(self, z: Any) -> Any:
        warped = self.centre + self.scale * z
        return self.anchor + self.width * np.sign(warped) * np.sqrt(abs(warped))

    def derivatives(self, y: Array) -> tuple[Array, Array]:
        height = y - self.anchor
        return 2 * abs(height / self.width) / (self.width * self.scale), 1 / height


@dataclass(frozen=True)
class Shape:
    """JSON that survives from step to step. `known` holds θ and the noise, to start from."""

    compression: int = 0
    family: str = "matern52"
    axes: list[list[float]] | None = None
    known: Mapping[str, Any] | None = None

    def suits(self, dimension: int) -> bool:
        """Return whether it is whole, and describes this many columns."""
        known = self.known or {}
        try:
            theta, noise = np.array(known["theta"], dtype=float), float(known["noise"])
            axes = self.turned(np.eye(dimension))
        except (ValueError, LookupError, TypeError):
            return False
        is_known = 0 <= self.compression <= _SQUARED and self.family in ("gaussian", "matern52")
        has_size = theta.shape == (dimension,) and axes.shape == (dimension, dimension)
        return is_known and has_size and noise >= 0 and bool((theta > 0).all())

    def turned(self, X: Array) -> Array:
        return X if self.axes is None else X @ np.array(self.axes)


@dataclass(frozen=True)
class ShapedFit:
    """`sample` is on the scale of `transform`, and along the shape's axes."""

    shape: Shape
    transform: Transform
    sample: Sample
    covariance: Covariance
    density: float

    @cached_property
    def predictor(self) -> KrigingPredictor:
        return KrigingPredictor.solve(self.sample, self.covariance)


def fit_shaped(
    sample: Sample, last: Shape | None, turn: int, rotates: bool = True, sign: float = 1.0
) -> ShapedFit:
    """Challenge the scale, the kernel and the axes: all of them, or some in each `turn`.

    `sign` is −1 if the highest results are the best.
    """

    def likelier(holder: ShapedFit, challenger: Shape) -> ShapedFit:
        rival = _fit(sample, challenger, sign, holder.density)
        return max(holder, rival, key=lambda fit: fit.density)

    best = _fit(sample, last or Shape(), sign)
    if len(sample) >= _FEWEST_RUNS:
        for challenger in _other_scales(best.shape, turn if last else None):
            best = likelier(best, challenger)
    if turn % 2 or last is None:
        shape = best.shape
        family = "matern52" if shape.family == "gaussian" else "gaussian"
        known = None if turn % 3 == 0 else shape.known
        best = likelier(best, replace(shape, family=family, known=known))
    if rotates and sample.dimension > 1 and len(sample) > 2 * sample.dimension + 2:
        was_turned = best.shape.axes is not None
        best = likelier(best, _along_gradients(best))
        if was_turned and turn % 4 == 0:
            best = likelier(best, replace(best.shape, axes=None, known=None))
    return best


def _other_scales(shape: Shape, turn: int | None) -> Iterator[Shape]:
    others = [index for index in range(_SQUARED + 1) if index != shape.compression]
    for index in others if turn is None else [others[turn % len(others)]]:
        if index == _SQUARED and shape.known:
            # The square is worth having only if it is smooth, so the climb starts there.
            theta = np.array(shape.known["theta"])
            known = {"theta": 0.1 * theta / theta.max(), "noise": 1e-5}
            yield replace(shape, compression=index, family="gaussian", known=known)
        else:
            yield replace(shape, compression=index)


def _fit(sample: Sample, shape: Shape, sign: float, rival: float = -np.inf) -> ShapedFit:
    if shape.compression == _SQUARED:
        transform = _likeliest_square(sample, shape, sign)
    else:
        transform = _compression(sample.y, shape.compression)
    transform = transform.standardising(sample)
    scaled = transform.applied_to(
        Sample.of(shape.turned(sample.X), sample.y, variances=sample.variances)
    ).merged()
    angles = 0 if shape.axes is None else sample.dimension * (sample.dimension - 1) / 2
    offset = transform.log_jacobian(
        sample.y if scaled.repeat_variance else transform.inverse(scaled.y)
    )
    offset -= _COMPRESSION_COST * bool(shape.compression) + _ANGLE_COST * angles
    fit = Tuner(shape.family).refine(likelihood_of(scaled), shape.known or {}, rival - offset)
    known = {"theta": fit.covariance.kernel.theta.tolist(), "noise": fit.covariance.noise}
    return ShapedFit(
        replace(shape, known=known), transform, scaled, fit.covariance, fit.density + offset
    )


def _compression(y: Array, index: int) -> Transform:
    quantiles = _LINEAR_BETWEEN[index]
    if quantiles is None or not np.ptp(y):
        return Transform()
    anchor, edge = np.interp(quantiles, np.linspace(0, 1, len(y)), np.sort(y))
    return Transform("asinh", float(anchor), float(max(abs(edge - anchor), least_width(y, anchor))))


def _likeliest_square(sample: Sample, shape: Shape, sign: float) -> Transform:
    """Choose the level from which heights are squared, with one factorisation for all levels."""
    losses = sign * sample.y
    if not np.ptp(losses):
        return Transform()
    gaps = losses - losses.min()
    usual = np.median(gaps[gaps > 0])
    heights = gaps[:, None] / usual + _DEPTHS
    known = shape.known or {"theta": np.full(sample.dimension, 0.1), "noise": 1e-5}
    covariance = Covariance(Kernel(shape.family, np.array(known["theta"])), known["noise"])
    solution = likelihood_of(Sample.of(shape.turned(sample.X), sample.y)).solve(covariance)
    squares = (solution.detrended(heights**2) ** 2).sum(axis=0)
    depth = _DEPTHS[(np.log(heights).mean(axis=0) - np.log(squares + 1e-300) / 2).argmax()]
    return SquaredHeight(anchor=float(sign * (losses.min() - depth * usual)), width=float(usual))


def _along_gradients(fit: ShapedFit) -> Shape:
    """Return the fit's shape on the axes of its gradients, with length scales to start from."""
    kernel, runs = fit.covariance.kernel, fit.sample.X
    slopes = kernel.weighted_slopes(runs, runs, fit.predictor.solution.weights)
    # Taking the root of each length keeps a few steep runs from deciding the axes.
    slopes /= np.sqrt(np.linalg.norm(slopes, axis=1, keepdims=True)) + 1e-300
    turn = np.linalg.eigh(slopes.T @ slopes)[1]
    theta = kernel.theta @ turn**2 if fit.shape.axes is None else np.sort(kernel.theta)
    axes = fit.shape.turned(np.eye(len(turn))) @ turn
    known = {"theta": theta, "noise": fit.covariance.noise}
    return replace(fit.shape, axes=axes.round(9).tolist(), known=known)
