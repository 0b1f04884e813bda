"""Radial bases and dot-product kernels (Forrester and Keane 2009, §3.4 and eq 48)."""

from dataclasses import dataclass

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.kernels import squared_distances

FIXED_BASES = ("linear", "cubic", "thin-plate")
PARAMETRIC_BASES = ("gaussian", "multiquadric", "inverse-multiquadric")


@dataclass(frozen=True)
class Radial:
    """ψ(r), with the sign that makes it conditionally positive definite. `width` is σ."""

    basis: str
    width: float = 1.0

    def __call__(self, A: Array, B: Array) -> Array:
        if self.basis == "linear":
            # The root would magnify the rounding of the quicker matrix product near r = 0.
            return -np.sqrt(sum((a[:, None] - b) ** 2 for a, b in zip(A.T, B.T, strict=True)))
        squares = np.maximum(squared_distances(A, B, self.width**-2), 0.0)
        if self.basis == "cubic":
            return squares * np.sqrt(squares)
        if self.basis == "thin-plate":
            return squares * np.log(np.maximum(squares, 1e-100)) / 2
        if self.basis == "gaussian":
            return np.exp(-np.minimum(squares, 200) / 2)
        root = np.sqrt(1 + squares)
        return -root if self.basis == "multiquadric" else 1 / root

    @property
    def definite(self) -> bool:
        return self.basis in ("gaussian", "inverse-multiquadric")

    @property
    def tail_order(self) -> int:
        """The order of the polynomial that makes interpolation well posed."""
        return int(self.basis in ("cubic", "thin-plate"))


@dataclass(frozen=True)
class DotProduct:
    """(x·x' + offset)^degree."""

    degree: int = 1
    offset: float = 0.0

    def __call__(self, A: Array, B: Array) -> Array:
        return (A @ B.T + self.offset) ** self.degree
