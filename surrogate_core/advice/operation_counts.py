"""Arithmetic operations that a kernel surrogate takes (Miller, Simpson and Yukish), exactly.

m is the number of runs and n of inputs. The numbers in brackets are that paper's equations. Its
printed eqs 27–29 differ slightly from the sums of their parts; these are the sums.
"""

import math
from collections.abc import Iterable
from fractions import Fraction

# The cost of each function, in additions.
EXPONENTIAL = Fraction("1.2")
SQUARE_ROOT = Fraction("1.4")
NORMAL_CDF = Fraction("117.7")
NORMAL_PDF = Fraction("42.7")


def kernel(n: int) -> Fraction:
    """(6) One Gaussian kernel."""
    return 3 * n + 1 + EXPONENTIAL


def scaling(m: int, n: int) -> Fraction:
    """(§5) Finding each input's range, and moving the runs into the unit cube."""
    return Fraction(2 * n * (m - 1) + 3 * n * m)


def kernel_matrix(m: int, n: int) -> Fraction:
    """(17) The symmetric matrix of kernels, with its regularised diagonal."""
    return Fraction(m * (m + 1), 2) * kernel(n) + m + 1


def elimination(size: int) -> Fraction:
    """(19) Gaussian elimination."""
    return Fraction(size * (4 * size**2 + 9 * size - 7), 6)


def kernel_vector(m: int, n: int) -> Fraction:
    """(22) The kernels between a new point and the runs."""
    return m * kernel(n)


def prediction(m: int, n: int) -> Fraction:
    """(23) One prediction from solved coefficients."""
    return kernel_vector(m, n) + 2 * m


def build(m: int, n: int) -> Fraction:
    """(24) Building the regression and solving for its coefficients."""
    return kernel_matrix(m, n) + elimination(m + 1)


def cross_validation(m: int, n: int, folds: int) -> Fraction:
    """(§5) A build without each fold, and a prediction of each of its runs."""
    held = [len(range(fold, m, folds)) for fold in range(min(folds, m))]
    return sum((build(m - size, n) + size * prediction(m - size, n) for size in held), Fraction())


def kriging_prediction(m: int, n: int) -> Fraction:
    """(27) One prediction in Kriging's form, with nothing stored: three eliminations."""
    inner_products, subtraction, scalars = 3 * (2 * m - 1), m, 2
    kernels = kernel_matrix(m, n) + kernel_vector(m, n)
    return 3 * elimination(m) + kernels + inner_products + subtraction + scalars


def kriging_excess(m: int, n: int, uses: int = 1) -> Fraction:
    """(28, 29) What Kriging's form costs over building once, for that many predictions."""
    return uses * (kriging_prediction(m, n) - prediction(m, n)) - build(m, n)


def expected_improvement(m: int, n: int) -> Fraction:
    """(34) The expected improvement at one point, with nothing stored."""
    algebra = 60 + 68 * m + 36 * m**2 + 16 * m**3 + 3 * m * (3 + m) * kernel(n)
    return algebra / 6 + NORMAL_CDF + NORMAL_PDF + 2 * SQUARE_ROOT


def campaign(first: int, last: int, n: int, search_points: int | Fraction) -> Fraction:
    """(35) Rebuilding and searching at each size from `first` to `last` runs."""
    steps = range(first, last + 1)
    return sum(
        (build(m, n) + search_points * expected_improvement(m, n) for m in steps), Fraction()
    )


def grid_points(ranges: Iterable[int | Fraction], spacings: Iterable[int | Fraction]) -> Fraction:
    """(36) The points in a grid search."""
    pairs = zip(ranges, spacings, strict=True)
    return Fraction(math.prod(Fraction(extent) / spacing for extent, spacing in pairs))


def incremental_campaign(first: int, last: int, n: int, search_points: int | Fraction) -> Fraction:
    """Our extension, not in the paper: (35) when the triangular factor is kept.

    A triangular solve takes m² operations. A new run takes its kernels, one solve to extend the
    factor and four for the coefficients. An expected improvement takes a prediction, one solve,
    two inner products and the scalar work of (34).
    """
    scalars = 15 + NORMAL_CDF + NORMAL_PDF + 2 * SQUARE_ROOT
    total = build(first, n)
    for m in range(first, last + 1):
        update = kernel_vector(m, n) + 5 * m**2 if m > first else 0
        total += update + search_points * (prediction(m, n) + m**2 + 2 * (2 * m - 1) + scalars)
    return total
