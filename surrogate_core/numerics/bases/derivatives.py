"""Covariances between derivatives of a process with the Gaussian kernel (Morris et al. 1993).

An observation is a point x with orders α: the derivative D^α y(x), which is y(x) for α = 0. With
uⱼ = √θⱼ (xⱼ − x'ⱼ), mⱼ = αⱼ + α'ⱼ and Hermite's polynomials H,

    cov(D^α y(x), D^α' y(x')) / σ² = ψ(x, x') Πⱼ (−1)^αⱼ θⱼ^(mⱼ/2) H_mⱼ(uⱼ).
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.kernels import Kernel


def derivative_covariance(
    theta: Array, A: Array, orders_a: Array, B: Array, orders_b: Array
) -> Array:
    """Return the covariances between observations at A and at B, with these derivative orders."""
    covariance = Kernel("gaussian", theta)(A, B)
    for j, root in enumerate(np.sqrt(theta)):
        for block, first, order, gaps in strips(A[:, j], orders_a[:, j], B[:, j], orders_b[:, j]):
            covariance[block] *= (-1) ** first * root**order * hermite(order, root * gaps)[0]
    return covariance


def strips(
    a: Array, orders_a: Array, b: Array, orders_b: Array
) -> Iterator[tuple[Any, int, int, Array]]:
    """Yield each block that is differentiated along one input: its index, αⱼ, mⱼ and xⱼ − x'ⱼ."""
    for first in range(orders_a.max(initial=0) + 1):
        rows = np.flatnonzero(orders_a == first)[:, None]
        for second in range(first == 0, orders_b.max(initial=0) + 1):
            columns = np.flatnonzero(orders_b == second)
            yield (rows, columns), first, first + second, a[rows] - b[columns]


def hermite(order: int, u: Array) -> tuple[Array, Array]:
    """Return the physicists' polynomial of this order, at least 1, and the one before it."""
    value, before = 2 * u, np.ones_like(u)
    for degree in range(1, order):
        value, before = 2 * (u * value - degree * before), value
    return value, before
