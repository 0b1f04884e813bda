"""A trust region that can lie askew, along a narrow valley."""

from dataclasses import dataclass

import numpy as np

from surrogate_core.numerics import Array


@dataclass(frozen=True)
class Ellipsoid:
    """An ellipsoid in the c columns that `free` marks. It says nothing of the other columns.

    The columns of `axes` (c, c) are its directions, and `lengths` (c,) are its semi-axes.
    """

    centre: Array
    free: Array
    axes: Array
    lengths: Array

    @property
    def half_widths(self) -> Array:
        """The (c,) half-widths of the smallest box that holds it."""
        return np.linalg.norm(self.axes * self.lengths, axis=1)

    def radii(self, points: Array) -> Array:
        """Return each point's distance from the centre, in a measure that is 1 on the surface."""
        return np.linalg.norm(self._offsets(points), axis=1)

    def whitened(self, points: Array) -> Array:
        """Return the points with their free columns in coordinates that make it the unit ball."""
        found = points.copy()
        found[:, self.free] = self._offsets(points)
        return found

    def placed(self, whitened: Array) -> Array:
        """Undo `whitened`. A point that lies outside is drawn in to the surface."""
        offsets, points = whitened[:, self.free], whitened.copy()
        offsets /= np.linalg.norm(offsets, axis=1, keepdims=True).clip(min=1)
        points[:, self.free] = self.centre[self.free] + (offsets * self.lengths) @ self.axes.T
        return points

    def drawn(self, points: Array, rng: np.random.Generator) -> Array:
        """Return the points with their free columns drawn inside, evenly over the radius."""
        offsets, whitened = rng.normal(size=(len(points), len(self.lengths))), points.copy()
        offsets *= rng.random((len(points), 1)) / np.linalg.norm(offsets, axis=1, keepdims=True)
        whitened[:, self.free] = offsets
        return self.placed(whitened)

    def _offsets(self, points: Array) -> Array:
        return (points - self.centre)[:, self.free] @ self.axes / self.lengths
