"""Bases in extended precision, for sums Σ wᵢ ψ(x, cᵢ) that do not jitter.

An accurate model of a smooth response has weights of up to 1e9 that all but cancel, so rounding
each ψ to a float moves the sum at random by up to 1e-7. A finite difference over 1e-8, as SciPy's
optimisers take, is then meaningless. Only rounding that differs from one basis to the next and
changes with x matters, so inputs are still scaled and warped as floats.
"""

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.double_double import DoubleDouble
from surrogate_core.numerics.bases.kernels import Kernel
from surrogate_core.numerics.bases.radial import DotProduct, Radial
from surrogate_core.numerics.bases.separable import Separable

# The precision costs about 20 times as much, so large batches go without.
_MOST_PAIRS = 50_000
# Weights that add up to less than this leave a jitter of a few units in the last digit.
_HARMLESS_WEIGHT = 100.0
# So far outside the unit cube, the extended arithmetic could overflow.
_FARTHEST = 1e3


def is_small_batch(X: Array, centres: int) -> bool:
    return len(X) == 1 or 0 < len(X) * centres <= _MOST_PAIRS


def needs_precision(X: Array, weights: Array) -> bool:
    is_large = abs(weights).sum() > _HARMLESS_WEIGHT
    return bool(is_large and is_small_batch(X, len(weights)) and abs(X).max() < _FARTHEST)


def precise_correlations(kernel: Kernel, A: Array, B: Array) -> DoubleDouble:
    A, B = kernel.warped(A), kernel.warped(B)
    if kernel.powers is None:
        return precise_profile(kernel.family, precise_distances(A, B, kernel.theta))
    total = DoubleDouble(0.0)
    for theta, power, a, b in zip(kernel.theta, kernel.powers, A.T, B.T, strict=True):
        gaps = DoubleDouble.sum_of(a[:, None], -b)
        total += ((gaps * gaps).at_least(1e-100).log() * (power / 2)).exp() * theta
    return precise_profile(kernel.family, total)


def precise_separable(kernel: Separable, A: Array, B: Array) -> DoubleDouble:
    roots = np.sqrt(kernel.theta)[:, None, None]
    gaps = DoubleDouble.sum_of(roots * A.T[:, :, None], -roots * B.T[:, None, :])
    shares = kernel.shares[:, None, None]
    factors = precise_profile(kernel.family, gaps * gaps) * shares + (1 - shares)
    found = DoubleDouble(factors.high[0], factors.low[0])
    for high, low in zip(factors.high[1:], factors.low[1:], strict=True):
        found *= DoubleDouble(high, low)
    return found


def precise_profile(family: str, distances: DoubleDouble) -> DoubleDouble:
    """Return ψ(d), as `Kernel` defines it."""
    if family == "cauchy":
        return (distances + 1).reciprocal()
    if family not in ("matern52", "matern32"):
        return (-distances).at_least(-100).exp()
    squares = (distances * (10 if family == "matern52" else 6)).at_least(1e-60)
    r = squares.sqrt()
    rise = r + 1 + squares * DoubleDouble(3.0).reciprocal() if family == "matern52" else r + 1
    return rise * (-r).at_least(-100).exp()


def precise_radial(radial: Radial, A: Array, B: Array) -> DoubleDouble:
    if radial.basis == "linear":
        return DoubleDouble(radial(A, B))
    squares = precise_distances(A, B, radial.width**-2).at_least(1e-60)
    if radial.basis == "cubic":
        return squares * squares.sqrt()
    if radial.basis == "thin-plate":
        return squares * squares.log() * 0.5
    if radial.basis == "gaussian":
        return precise_profile("gaussian", squares * 0.5)
    root = (squares + 1).sqrt()
    return -root if radial.basis == "multiquadric" else root.reciprocal()


def precise_dot_products(product: DotProduct, A: Array, B: Array) -> DoubleDouble:
    base = DoubleDouble(product.offset)
    for a, b in zip(A.T, B.T, strict=True):
        base += DoubleDouble.product_of(a[:, None], b)
    power = base
    for _ in range(product.degree - 1):
        power *= base
    return power


def precise_derivatives(theta: Array, A: Array, B: Array, orders: Array) -> DoubleDouble:
    """Return the covariances of values at A with derivatives of these orders, up to 2, at B."""
    found = precise_profile("gaussian", precise_distances(A, B, theta))
    for root, a, b, order in zip(np.sqrt(theta), A.T, B.T, orders.T, strict=True):
        u = DoubleDouble.sum_of(root * a[:, None], -root * b)
        hermite = (u * (4.0 * (order == 2)) + 2.0 * (order == 1)) * u + np.array([1, 0, -2.0])[
            order
        ]
        found *= hermite * root**order
    return found


def precise_distances(A: Array, B: Array, weights: Array | float) -> DoubleDouble:
    """Return Σ wⱼ (aⱼ − bⱼ)². Products of the leading 22 bits of each coordinate add up exactly."""
    a, b = A * np.sqrt(weights), B * np.sqrt(weights)
    unit = 2.0 ** (np.frexp(max(abs(a).max(), abs(b).max()))[1] - 22)
    a1, b1 = np.rint(a / unit) * unit, np.rint(b / unit) * unit
    a2, b2 = a - a1, b - b1
    leading = np.vecdot(a1, a1)[:, None] + np.vecdot(b1, b1) - 2 * a1 @ b1.T
    rest = np.vecdot(a2, a + a1)[:, None] + np.vecdot(b2, b + b1)
    return DoubleDouble.sum_of(leading, rest - a2 @ (b + b1).T - (a + a1) @ b2.T)
