"""A correlation whose form is tuned: warped inputs, oblique directions, and separate effects.

Its columns are the inputs, centred on the unit cube, and then their projections t on a few
directions. Each column may be warped to

    z = asinh(s (t − m)),    scaled so that t from −½ to ½ spans 1.

With the focus m inside the range, the length scale is shortest there, as a front or a peak needs.
With m outside it, z is like a logarithm, as power laws need. A small sharpness s leaves z straight.

A share of the correlation may go to fine detail, which has a rough kernel and θ of its own.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.kernels import Kernel
from surrogate_core.numerics.bases.separable import Separable

# At this sharpness, z is straight to 1e-9.
_STRAIGHT = 1e-4


@dataclass(frozen=True)
class Form:
    """For k inputs and r directions, there are c = k + r columns.

    theta (k,), direction_theta (r,): the θ of the inputs, and of the directions.
    directions (r, k): only their direction counts, not their length.
    sharpness, focus (c,): None leaves the columns straight.
    shares (c,): those of a `Separable` correlation. None is a function of one distance.
    detail_theta (k,), detail_share (1,): the θ and the share of the fine detail.
    """

    family: str
    theta: Array
    direction_theta: Array | None = None
    directions: Array | None = None
    sharpness: Array | None = None
    focus: Array | None = None
    shares: Array | None = None
    detail_theta: Array | None = None
    detail_share: Array | None = None
    # It has none of the `Kernel` settings that do a like job.
    powers = warp = None

    def __call__(self, A: Array, B: Array) -> Array:
        """Return the (len(A), len(B)) correlations."""
        main = self.inner(self.warped(A), self.warped(B))
        return main if self.detail is None else main + self.fine_share * (self.detail(A, B) - main)

    def upper(self, X: Array) -> tuple[Array, Array]:
        """Return the correlations among `X`, in the pair that `Likelihood` expects."""
        correlation = self(X, X)
        return correlation, correlation

    def warped(self, X: Array) -> Array:
        """Return the (m, c) columns asinh(s (t − m)), whose scaling `inner` holds in its θ."""
        return np.arcsinh(X @ self.matrix.T + self.shift)

    @cached_property
    def inner(self) -> Kernel | Separable:
        """The correlation between warped points."""
        theta = np.append(self.theta, [] if self.direction_theta is None else self.direction_theta)
        theta = theta / self.spans**2
        if self.shares is None:
            return Kernel(self.family, theta)
        return Separable(self.family, theta, self.shares)

    @cached_property
    def detail(self) -> Kernel | None:
        return None if self.detail_theta is None else Kernel("matern52", self.detail_theta)

    @property
    def fine_share(self) -> float:
        return 0.0 if self.detail_share is None else float(self.detail_share[0])

    @cached_property
    def axes(self) -> Array:
        """The (c, k) unit vectors along which the columns run."""
        inputs = np.eye(len(self.theta))
        if self.directions is None:
            return inputs
        return np.vstack(
            [inputs, self.directions / np.linalg.norm(self.directions, axis=1)[:, None]]
        )

    @cached_property
    def matrix(self) -> Array:
        return self._bends[0][:, None] * self.axes

    @cached_property
    def shift(self) -> Array:
        sharpness, focus = self._bends
        return -sharpness * (focus + self.axes.sum(axis=1) / 2)

    @cached_property
    def spans(self) -> Array:
        sharpness, focus = self._bends
        return np.arcsinh(sharpness * (0.5 - focus)) + np.arcsinh(sharpness * (0.5 + focus))

    def column_slopes(self, X: Array) -> dict[str, tuple[Array, Array]]:
        """Return how the columns move with ln θ, ln s, m and the directions, at `inner`'s θ.

        For each kind of parameter: the column (p,) that each one moves, and by how much (n, p).
        """
        (sharpness, focus), k = self._bends, len(self.theta)
        inside = X @ self.matrix.T + self.shift
        Z, steepness, columns = np.arcsinh(inside), 1 / np.hypot(inside, 1), np.arange(len(focus))
        found = {"theta": (columns[:k], Z[:, :k] / 2)}
        if self.sharpness is not None:
            ends = sharpness * np.array([0.5 - focus, 0.5 + focus])
            at_ends, shrink = 1 / np.hypot(ends, 1), Z / self.spans
            found["sharpness"] = columns, inside * steepness - shrink * (ends * at_ends).sum(axis=0)
            found["focus"] = columns, sharpness * (shrink * (at_ends[0] - at_ends[1]) - steepness)
        if self.directions is not None:
            found["direction_theta"] = columns[k:], Z[:, k:] / 2
            moves = [
                ((X - 0.5) @ (np.eye(k) - np.outer(axis, axis)))
                * (sharpness[j] * steepness[:, j, None] / np.linalg.norm(direction))
                for j, axis, direction in zip(
                    columns[k:], self.axes[k:], self.directions, strict=True
                )
            ]
            found["directions"] = np.repeat(columns[k:], k), np.hstack(moves)
        return found

    @cached_property
    def _bends(self) -> tuple[Array, Array]:
        if self.sharpness is None or self.focus is None:
            return np.full(len(self.axes), _STRAIGHT), np.zeros(len(self.axes))
        return self.sharpness, self.focus
