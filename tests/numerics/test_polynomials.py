import numpy as np
import pytest
from sklearn.preprocessing import PolynomialFeatures

from surrogate_core.numerics.bases.polynomials import monomials, supported, term_count

X = np.random.default_rng(0).random((30, 3))


def test_terms_match_scikit_learn():
    terms = monomials(3, 4)
    assert len(terms) == term_count(3, 4)
    assert terms(X) == pytest.approx(PolynomialFeatures(4).fit_transform(2 * X - 1))


def test_derivatives_match_finite_differences():
    terms, step = monomials(3, 3), 1e-6 * np.eye(3)[1]
    first = (terms(X + step) - terms(X - step)) / 2e-6
    second = (terms.derivative(X + step, 0) - terms.derivative(X - step, 0)) / 2e-6
    assert terms.derivative(X, 1) == pytest.approx(first, abs=1e-7)
    assert terms.derivative(X, 0, 1) == pytest.approx(second, abs=1e-7)


def test_redundant_terms_are_left_out():
    points = np.column_stack([X[:, 0], X[:, 1] > 0.5, np.full(30, 0.5)])
    assert supported(points, 2).names("abc") == ["constant", "a", "b", "a^2", "a × b"]
