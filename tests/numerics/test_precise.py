"""Extended precision, against the standard library's decimals."""

from decimal import Decimal, localcontext

import numpy as np
import pytest

from surrogate_core.numerics.bases.derivatives import derivative_covariance
from surrogate_core.numerics.bases.double_double import DoubleDouble
from surrogate_core.numerics.bases.kernels import FAMILIES, Kernel
from surrogate_core.numerics.bases.precise import (
    precise_correlations,
    precise_derivatives,
    precise_dot_products,
    precise_radial,
)
from surrogate_core.numerics.bases.radial import FIXED_BASES, PARAMETRIC_BASES, DotProduct, Radial

RNG = np.random.default_rng(0)
B = RNG.random((9, 3))
A, THETA = np.vstack([RNG.random((5, 3)), B[0]]), np.array([0.2, 3.0, 40.0])


@pytest.mark.parametrize(
    ("operation", "exact"),
    [
        (lambda x: (-x).exp(), lambda x: (-x).exp()),
        (lambda x: (x + 2).log(), lambda x: (x + 2).ln()),
        (DoubleDouble.sqrt, Decimal.sqrt),
        (DoubleDouble.reciprocal, lambda x: 1 / x),
        (lambda x: x * x + x, lambda x: x * x + x),
    ],
)
def test_operations_keep_23_digits(operation, exact):
    numbers = DoubleDouble.product_of(np.geomspace(1e-6, 90, 40), np.pi / 3)
    found = operation(numbers)
    with localcontext(prec=50):
        for parts in zip(numbers.high, numbers.low, found.high, found.low, strict=True):
            high, low, found_high, found_low = map(Decimal, parts)
            assert abs((found_high + found_low) / exact(high + low) - 1) < 1e-23


def test_a_weighted_sum_survives_cancellation():
    terms = DoubleDouble(np.array([[1.0, 1e-3, 1.0]]), np.array([[1e-20, 0.0, 0.0]]))
    assert terms.dot(np.array([1e15, 1.0, -1e15])) == pytest.approx(1e-3 + 1e-5, rel=1e-12)


@pytest.mark.parametrize("family", FAMILIES)
def test_precise_correlations_are_the_kernels(family):
    powers = np.array([1.2, 1.9, 2.0]) if family == "power-exponential" else None
    kernel = Kernel(family, THETA, powers)
    assert precise_correlations(kernel, A, B).high == pytest.approx(kernel(A, B), abs=1e-12)


@pytest.mark.parametrize("basis", FIXED_BASES + PARAMETRIC_BASES)
def test_precise_radial_bases_are_the_plain_ones(basis):
    radial = Radial(basis, 0.7)
    assert precise_radial(radial, A, B).high == pytest.approx(radial(A, B), abs=1e-12)


def test_precise_dot_products_and_derivatives_are_the_plain_ones():
    product, orders = DotProduct(3, 1.0), RNG.integers(0, 3, B.shape)
    assert precise_dot_products(product, A, B).high == pytest.approx(product(A, B))
    plain = derivative_covariance(THETA, A, np.zeros(A.shape, dtype=int), B, orders)
    assert precise_derivatives(THETA, A, B, orders).high == pytest.approx(plain, abs=1e-9)
