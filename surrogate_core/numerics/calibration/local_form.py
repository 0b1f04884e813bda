"""The model at one point as a linear one, and what that says of the parameters' errors."""

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.calibration.residuals import ResidualModel

# One over the variance of a parameter that may lie anywhere within its bounds.
_UNIFORM_PRECISION = 12.0
# With a standard error of this share of its range, a 95% interval takes half of the range.
_VAGUE = 0.125


class LocalForm:
    """Residuals are in units of the noise, and parameters are shares of their ranges.

    errors (n, m), error_factor (k + 1, k + 1): the model's error in the value and in the slopes.
    effects (≤ k, m): an orthonormal basis of the changes that the parameters can make.
    pull (k, k): the root of the precision with which a draw is drawn towards a random point.
    deviations (k,): the standard errors of least squares. They reach 1 where nothing is known.
    alone (k,): the same, were the other parameters known.
    is_vague (k,): whether the measurements leave much of a parameter's range open.
    spreads, unbounded (k,): the errors given the bounds' width, and the best point without bounds.
    surrogate_share: the largest share of a parameter's variance that more runs could remove.
    shifts (k,): the standard deviations by which the model's error moves the best point.
    """

    def __init__(self, model: ResidualModel, point: Array, weights: Array, numeric: Array) -> None:
        k, plain = len(point), model.residuals(point[None])
        residuals, count = plain[0] * weights, len(weights)
        slopes = model.slopes(point[None], plain)[0] * weights * numeric[:, None]
        self.errors = errors = model.errors * model.stretch(point[None], plain) * weights
        sizes, axes = np.linalg.eigh(model.interpolation.local_covariance(point))
        self.error_factor = axes * np.sqrt(sizes.clip(min=0))
        value_error, slope_errors = self.error_factor[0], self.error_factor[1:] * numeric[:, None]
        padded = np.hstack([slopes, np.zeros((k, max(0, k - count)))])
        axes, sizes, effects = np.linalg.svd(padded, full_matrices=False)
        self.effects = np.linalg.qr(effects[:count, :count].T)[0].T
        # An error that a better determined direction can absorb does not blur this one.
        unabsorbed, left = np.empty(k), errors
        for number, effect in enumerate(effects[:, :count]):
            unabsorbed[number], left = (left**2).sum(), left - np.outer(left @ effect, effect)
        blur = ((axes.T @ slope_errors) ** 2).sum(axis=1) * unabsorbed
        # A slope that may be all error says nothing, so the draws ignore it.
        unresolved = sizes**2 < blur
        self.pull = axes * np.sqrt(np.where(unresolved, 1 + 30 * blur, 1.0))
        information = np.where(unresolved, 0.0, sizes**2)
        self.deviations = np.sqrt(axes**2 @ (1 / (information + 1)))
        self.is_vague = self.deviations > _VAGUE
        self.alone = (axes**2 @ information + 1) ** -0.5
        inverse = axes / (information + _UNIFORM_PRECISION) @ axes.T
        self.spreads = np.sqrt(inverse.diagonal())
        self.unbounded = point - inverse @ slopes @ residuals
        moved = value_error @ value_error * ((inverse @ slopes @ errors.T) ** 2).sum(axis=1)
        moved += ((errors @ residuals) ** 2).sum() * ((inverse @ slope_errors) ** 2).sum(axis=1)
        self.shifts = np.sqrt(moved)
        blurred = blur / (blur + information + _UNIFORM_PRECISION)
        self.surrogate_share = float(np.max([moved / (moved + inverse.diagonal()), blurred]))
