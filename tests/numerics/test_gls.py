import numpy as np
import pytest

from surrogate_core.numerics.bases.kernels import Kernel
from surrogate_core.numerics.least_squares.gls import LeastSquares, cholesky

X = np.random.default_rng(0).random((12, 2))
MATRIX = Kernel("matern52", np.array([3.0, 1.0]))(X, X) + 0.01 * np.eye(12)
TREND, VALUES = np.column_stack([np.ones(12), X]), np.sin(5 * X).sum(axis=1)


def bordered(held):
    """Errors and variances at the rows `held`, from the Lagrange system on the other rows."""
    kept = np.setdiff1d(range(12), held)
    system = np.block([[MATRIX[kept][:, kept], TREND[kept]], [TREND[kept].T, np.zeros((3, 3))]])
    right = np.vstack([MATRIX[kept][:, held], TREND[held].T])
    weights = np.linalg.solve(system, right)
    errors = VALUES[held] - VALUES[kept] @ weights[:-3]
    return np.array([errors, MATRIX[held, held] - (weights * right).sum(axis=0)])


def test_the_mean_and_variance_solve_the_lagrange_system():
    solution = LeastSquares.solve(MATRIX[:9, :9], TREND[:9], VALUES[:9])
    errors, variances = bordered([9, 10, 11])
    assert solution.mean(MATRIX[9:, :9], TREND[9:]) == pytest.approx(VALUES[9:] - errors)
    assert solution.variance(MATRIX[9:, :9], TREND[9:], 1.01) == pytest.approx(variances)


def test_leaving_out_matches_solving_without_those_rows():
    solution = LeastSquares.solve(MATRIX, TREND, VALUES)
    singly = np.hstack([bordered([row]) for row in range(12)])
    assert np.array(solution.leave_one_out()) == pytest.approx(singly)
    assert np.array(solution.leave_out(np.array([2, 5, 6]))) == pytest.approx(bordered([2, 5, 6]))


def test_extending_matches_solving_again():
    smaller = LeastSquares.solve(MATRIX[:-1, :-1], TREND[:-1], VALUES[:-1])
    extended = smaller.extended(MATRIX[-1, :-1], MATRIX[-1, -1], TREND[-1], VALUES[-1])
    whole = LeastSquares.solve(MATRIX, TREND, VALUES)
    assert extended.weights == pytest.approx(whole.weights)
    assert extended.log_determinant == pytest.approx(np.linalg.slogdet(MATRIX)[1])


def test_a_singular_matrix_is_factored_with_the_least_jitter():
    factor = cholesky(np.ones((5, 5)))
    assert factor @ factor.T == pytest.approx(np.ones((5, 5)), abs=1e-11)
