"""What a fit is given beside its runs: the measured values, and the points that it may choose."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from surrogate_core.numerics import Array


@dataclass(frozen=True)
class Observations:
    """Measured values (m,) with their noise, which is `scales` times the level of their group.

    known (groups,): whether a group's level is known to be 1, or is to be estimated.
    """

    measured: Array
    scales: Array
    groups: Array
    known: Array

    @property
    def members(self) -> Array:
        """Whether each value belongs to each group, (m, groups)."""
        return self.groups[:, None] == np.arange(len(self.known))

    def squares(self, simulated: Array) -> Array:
        """Return each run's sum of squared scaled residuals in each group; NaN if it lacks any."""
        return ((simulated - self.measured) / self.scales).clip(-1e100, 1e100) ** 2 @ self.members


@dataclass(frozen=True)
class Domain:
    """The allowed part of the unit cube.

    numeric, continuous (k,): the columns that have an order, and those that take any value.
    snap: points → the nearest valid points. excess: points → (s, limits), positive where broken.
    """

    numeric: Array
    continuous: Array
    snap: Callable[[Array], Array] = np.asarray
    excess: Callable[[Array], Array] | None = None

    def contains(self, points: Array) -> Array:
        inside = np.asarray((abs(points - 0.5) <= 0.5 + 1e-9).all(axis=1))
        return inside if self.excess is None else inside & (self.excess(points) <= 1e-6).all(axis=1)
