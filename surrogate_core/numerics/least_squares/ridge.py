"""Regularised kernel fits, (K + λD)w + Fβ = y with Fᵀw = 0, where D = diag(1 / counts).

A run's leave-one-out error is wᵢ over the i-th diagonal entry of the system's inverse (Rippa 1999).
One eigendecomposition gives those errors for every λ.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from surrogate_core.numerics import Array
from surrogate_core.numerics.least_squares.gls import JITTER


@dataclass(frozen=True)
class RidgePath:
    """For each λ: the leave-one-out mean squared error, and the largest gap left at a run."""

    errors: Array
    gaps: Array


def ridge_path(gram: Array, tail: Array, y: Array, counts: Array, ridges: Array) -> RidgePath:
    """Runs that alone determine a term of the tail cannot be left out, and are not scored."""
    root = np.sqrt(counts)
    basis = np.linalg.qr(tail * root[:, None])[0]
    scored = (basis**2).sum(axis=1) < 1 - 1e-8
    if not scored.any():
        return RidgePath(np.full(len(ridges), np.inf), np.zeros(len(ridges)))
    values, vectors = eigh(made_definite(gram * np.outer(root, root), basis), driver="evd")
    vectors -= basis @ (basis.T @ vectors)
    ridges = ridges + least_ridge(gram)
    inverses = 1 / (np.maximum(values, 0)[:, None] + ridges)
    weights = vectors @ (inverses * (vectors.T @ (root * y))[:, None]) / root[:, None]
    errors = weights[scored] / (vectors[scored] ** 2 @ inverses)
    return RidgePath(
        np.average(errors**2, axis=0, weights=counts[scored]), ridges * abs(weights).max(axis=0)
    )


def made_definite(gram: Array, basis: Array) -> Array:
    """Return a positive definite matrix that acts as `gram` at right angles to a basis."""
    along = gram @ basis
    half = along - basis @ (basis.T @ along + _size(gram) * np.eye(basis.shape[1])) / 2
    return gram - half @ basis.T - basis @ half.T


def least_ridge(gram: Array) -> float:
    """Return the least ridge that outweighs rounding."""
    return JITTER * _size(gram)


def _size(gram: Array) -> float:
    return float(max(gram.max(), -gram.min())) or 1.0
