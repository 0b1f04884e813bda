"""A model of the whole vector of residuals, as in DFO-LS (Cartis et al. 2019).

Residuals are much closer to linear in the parameters than their sum of squares is to quadratic.
The simulated values are modelled on the scale of `warps` that predicts the best runs best when each
is left out.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.calibration.interpolation import (
    Interpolation,
    square_factor,
    tuned_interpolation,
)
from surrogate_core.numerics.calibration.warps import HUGE, PLAIN, Logarithm, Ratio, Warp

_MOST_RUNS = 150
# Longer measurements are modelled on a plain scale, where they reduce exactly to one value a run.
_MOST_WARPED = 1500
# Ratios can put a pole where there is none, so they must win by this much in log squared error.
_RATIO_MARGIN = 2.0


@dataclass(frozen=True)
class ResidualModel:
    """Simulated less measured values, at any point.

    base (m,): the central run's values, warped. weights (n, m): those of the basis functions.
    errors (n, m): the error at a point is √variance times a standard normal blend of these rows.
    groups (m,): which noise level each value has.
    """

    interpolation: Interpolation
    base: Array
    weights: Array
    errors: Array
    measured: Array
    groups: Array
    warp: Warp = PLAIN

    def residuals(self, points: Array) -> Array:
        found = self.base + self.interpolation.basis(points) @ self.weights
        return self.warp.back(found, points - self.interpolation.centre) - self.measured

    def slopes(self, points: Array, residuals: Array) -> Array:
        """Return the derivatives (points, k, m), given the residuals at the points."""
        basis = self.interpolation.basis_slopes(points)
        found = (basis.reshape(-1, basis.shape[2]) @ self.weights).reshape(*basis.shape[:2], -1)
        return self.warp.slopes(
            found, residuals + self.measured, points - self.interpolation.centre
        )

    def stretch(self, points: Array, residuals: Array) -> Array:
        """Return the factor from an error of the model to one of these residuals."""
        return self.warp.stretch(residuals + self.measured, points - self.interpolation.centre)

    def variances(self, points: Array, residuals: Array) -> Array:
        """Return the variance of each residual, (points, m)."""
        along = (self.errors**2).sum(axis=0) * self.stretch(points, residuals) ** 2
        return self.interpolation.variance(points)[:, None] * along

    def compact(self) -> "ResidualModel":
        """Return a model with the same sum of squares in each group, but fewer values."""
        if self.warp is not PLAIN:
            return self
        rows, blocks, groups = np.vstack([self.base - self.measured, self.errors]), [], []
        for group in np.unique(self.groups):
            block = rows[:, self.groups == group]
            blocks.append(square_factor(block) if len(block.T) > len(rows) else block)
            groups += [group] * blocks[-1].shape[1]
        base, errors = np.split(np.hstack(blocks), [1])
        weights = self.interpolation.solve(self.interpolation.factor @ errors * len(errors) ** 0.5)
        return replace(
            self,
            base=base[0],
            weights=weights,
            errors=errors,
            measured=np.zeros(len(groups)),
            groups=np.array(groups),
        )


def fit_residuals(points: Array, simulated: Array, measured: Array, groups: Array) -> ResidualModel:
    """Model `simulated` (n, m) less `measured`, both in units of roughly the noise.

    NaN is a value that a run did not reach. At least two runs must have every value.
    """
    simulated = simulated.clip(-HUGE, HUGE)
    misfits = ((simulated - measured) ** 2).mean(axis=1)
    centre = np.nanargmin(misfits)
    order = np.argsort(((points - points[centre]) ** 2).sum(axis=1), kind="stable")
    whole = np.isfinite(misfits[order])
    kept = (np.arange(len(order)) <= _MOST_RUNS) | (whole & (whole.cumsum() <= 2))
    order = np.append(centre, order[kept & (order != centre)])
    points, simulated, misfits = points[order], simulated[order], misfits[order]
    judged = misfits[1:] <= np.nanquantile(misfits[1:], 0.7)

    def typical(misses: Array) -> float:
        return float(np.log(misses[judged] + 1e-300).mean())

    fit = partial(_fitted, points, simulated, measured, groups)
    if len(measured) > _MOST_WARPED:
        return fit(PLAIN)[0]
    model, misses = min(
        map(fit, [PLAIN, Logarithm.of(simulated, measured)]), key=lambda found: typical(found[1])
    )
    if len(points) > 2 * points.shape[1] + 2 and np.isfinite(misfits).all():
        ratio, ratio_misses = Ratio.of(simulated, points - points[0])
        if typical(ratio_misses) < typical(misses) - _RATIO_MARGIN:
            return fit(ratio)[0]
    return model


def _fitted(
    points: Array, simulated: Array, measured: Array, groups: Array, warp: Warp
) -> tuple[ResidualModel, Array]:
    """Return the model around the first run, and each other run's squared error when left out."""
    warped = warp.forward(simulated, points - points[0])
    offsets, changes = points[1:] - points[0], warped[1:] - warped[0]
    shared = np.isfinite(changes).all(axis=0)
    tuning = changes[:, shared] if shared.any() else np.nan_to_num(changes)
    interpolation = tuned_interpolation(points[0], offsets, tuning)
    changes = interpolation.filled(changes)
    weights = interpolation.solve(changes)
    precisions = (interpolation.whitened(np.eye(len(offsets))) ** 2).sum(axis=0)
    left_out = warped[0] + changes - weights / precisions[:, None]
    misses = warp.back(left_out, offsets) - simulated[1:]
    errors = interpolation.whitened(changes) / np.sqrt(len(offsets))
    model = ResidualModel(interpolation, warped[0], weights, errors, measured, groups, warp)
    return model, np.nansum(misses**2, axis=1)
