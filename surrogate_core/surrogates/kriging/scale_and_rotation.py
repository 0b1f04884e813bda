"""Choosing, by likelihood, the output scale and the axes on which Kriging suits a search.

Steep walls hide a shallow basin, and a narrow well hides in a plain, until the tail on that side is
compressed by asinh. A valley that runs askew needs length scales along its own axes, which are the
eigenvectors of the model's gradient covariance (Constantine 2015). Each call puts a few challengers
against the last shape, so the cost of finding the best is spread over a search's steps.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.likelihood.values import Covariance
from surrogate_core.numerics.optimisers.lbfgs import values_and_gradients
from surrogate_core.surrogates.kriging.output_scale import least_width
from surrogate_core.surrogates.kriging.predictor import KrigingPredictor, likelihood_of
from surrogate_core.surrogates.kriging.tuning.tuner import Tuner
from surrogate_core.surrogates.sample import Sample
from surrogate_core.surrogates.transforms import Transform

# Each keeps the scale linear from one quantile of the outputs to another, and compresses beyond.
_LINEAR_BETWEEN = (None, (0.0, 0.5), (0.0, 0.15), (1.0, 0.5), (1.0, 0.75))
_FEWEST_RUNS, _MOST_RUNS = 6, 200
# In log density: the price of a compressed scale, and of each angle of a rotation.
_COMPRESSION_COST, _ANGLE_COST = 1.0, 0.3


@dataclass(frozen=True)
class Shape:
    """JSON that survives from step to step. `known` holds θ and the noise, to start from."""

    compression: int = 0
    family: str = "matern52"
    axes: list[list[float]] | None = None
    known: Mapping[str, Any] | None = None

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

    def predictor(self) -> KrigingPredictor:
        return KrigingPredictor.solve(self.sample, self.covariance)


def fit_shaped(sample: Sample, last: Shape | None, turn: int, rotates: bool = True) -> ShapedFit:
    """Challenge the scale, the kernel and the axes: all of them, or some in each `turn`."""
    best = _fit(sample, last or Shape())
    if len(sample) >= _FEWEST_RUNS:
        for challenger in _other_scales(best.shape, turn if last else None):
            best = _likelier(sample, best, challenger)
    shape, afresh = best.shape, turn % 3 == 0
    family = "matern52" if shape.family == "gaussian" else "gaussian"
    best = _likelier(
        sample, best, replace(shape, family=family, known=None if afresh else shape.known)
    )
    if rotates and sample.dimension > 1 and len(sample) > 2 * sample.dimension + 2:
        shape = best.shape
        known = None if shape.axes is None else shape.known
        best = _likelier(
            sample, best, replace(shape, axes=_gradient_axes(best, sample.X), known=known)
        )
        if shape.axes is not None and afresh:
            best = _likelier(sample, best, replace(shape, axes=None, known=None))
    return best


def _other_scales(shape: Shape, turn: int | None) -> Iterator[Shape]:
    others = [index for index in range(len(_LINEAR_BETWEEN)) if index != shape.compression]
    for index in others if turn is None else [others[turn % len(others)]]:
        yield replace(shape, compression=index)


def _likelier(sample: Sample, holder: ShapedFit, challenger: Shape) -> ShapedFit:
    return max(holder, _fit(sample, challenger, holder.density), key=lambda fit: fit.density)


def _fit(sample: Sample, shape: Shape, rival: float = -np.inf) -> ShapedFit:
    transform = _compression(sample.y, shape.compression).standardising(sample)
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


def _gradient_axes(fit: ShapedFit, X: Array) -> list[list[float]]:
    predictor, k = fit.predictor(), X.shape[1]
    steps = np.broadcast_to(1e-4 * np.eye(k), (len(X), k, k))
    slopes = values_and_gradients(lambda P: predictor.mean(fit.shape.turned(P)), X, steps)[1]
    # Taking the root of each length keeps a few steep runs from deciding the axes.
    slopes /= np.sqrt(np.linalg.norm(slopes, axis=1, keepdims=True)) + 1e-300
    return np.linalg.eigh(slopes.T @ slopes)[1].round(6).tolist()
