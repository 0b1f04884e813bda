"""A batch of fits on one model, each with its own weights, anchor and perturbation."""

from dataclasses import dataclass

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.calibration.descent import descend
from surrogate_core.numerics.calibration.observations import Domain
from surrogate_core.numerics.calibration.residuals import ResidualModel

_DIFFERENCE = 1e-7


@dataclass(frozen=True)
class Fits:
    """Fit s minimises |weights (residuals) + errors|² + |(x − anchor) pull|², within the limits.

    weights (s, m), anchors (s, k), pulls (s, k, k).
    stiffness: the residual for breaking a limit by one unit.
    errors (s, k + 1, m): a value at `origin`, and its k slopes.
    """

    model: ResidualModel
    domain: Domain
    weights: Array
    anchors: Array
    pulls: Array
    stiffness: float
    origin: Array | None = None
    errors: Array | None = None

    def solve(self, starts: Array, iterations: int, tolerance: float) -> tuple[Array, Array]:
        """Let stepped inputs take any value at first, then round them and solve for the rest."""
        domain = self.domain
        points, costs = descend(self, starts, domain.numeric, iterations, tolerance)
        if not domain.continuous.all():
            snapped = domain.snap(points)
            points, costs = descend(self, snapped, domain.continuous, iterations, tolerance)
        return domain.snap(points), costs

    def __call__(self, points: Array, rows: Array, with_slopes: bool) -> tuple[Array, Array]:
        plain, weights, pulls = self.model.residuals(points), self.weights[rows], self.pulls[rows]
        values = [plain * weights, ((points - self.anchors[rows])[:, None] @ pulls)[:, 0]]
        slopes = [self.model.slopes(points, plain) * weights[:, None], pulls] if with_slopes else []
        if self.errors is not None:
            errors = self.errors[rows] if len(rows) < len(self.errors) else self.errors
            values[0] += errors[:, 0] + ((points - self.origin)[:, None] @ errors[:, 1:])[:, 0]
            if with_slopes:
                slopes[0] += errors[:, 1:]
        if (excess := self.domain.excess) is not None:
            broken = excess(points)
            values.append(self.stiffness * broken.clip(min=0))
            if with_slopes:
                moved = [excess(points + _DIFFERENCE * axis) for axis in np.eye(points.shape[1])]
                rates = (np.stack(moved, axis=1) - broken[:, None]) / _DIFFERENCE
                slopes.append(self.stiffness * rates * (broken > 0)[:, None])
        return np.hstack(values), np.concatenate(slopes, axis=2) if slopes else plain
