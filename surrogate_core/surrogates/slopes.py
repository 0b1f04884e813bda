"""The gradient of a formula tree: exact for Kriging and polynomials, else by finite differences."""

from collections.abc import Callable

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.derivatives import derivative_covariance
from surrogate_core.numerics.bases.polynomials import Monomials
from surrogate_core.surrogates.formula import Node, cell_parts, evaluate, kernel_of, separable_of

# Large weights leave rounding of about 1e-8 in a mean, which a smaller step would magnify.
_STEP = 5e-4


def slopes(node: Node, X: Array) -> Array:
    """Return the (m, k) derivatives of `evaluate(node, X)` by the columns of X."""
    return _EXACT.get(node["kind"], _by_differences)(node, X)


def _by_differences(node: Node, X: Array) -> Array:
    """Use the central five-point rule, whose error falls with the fourth power of the step."""

    def rise(step: Array) -> Array:
        return evaluate(node, X + step) - evaluate(node, X - step)

    columns = [8 * rise(step) - rise(2 * step) for step in _STEP * np.eye(X.shape[1])]
    return np.column_stack(columns) / (12 * _STEP)


def _polynomial(node: Node, X: Array) -> Array:
    terms = Monomials(node["exponents"])
    columns = [terms.derivative(X, j) @ node["coefficients"] for j in range(X.shape[1])]
    return np.column_stack(columns)


def _correlation(node: Node, X: Array) -> Array:
    return kernel_of(node).weighted_slopes(X, node["centres"], node["weights"])


def _derivatives(node: Node, X: Array) -> Array:
    columns = []
    for unit in np.eye(X.shape[1], dtype=int):
        orders = np.tile(unit, (len(X), 1))
        cross = derivative_covariance(node["theta"], X, orders, node["centres"], node["orders"])
        columns.append(cross @ node["weights"])
    return np.column_stack(columns)


def _cells(node: Node, X: Array) -> Array:
    total = np.zeros(X.shape)
    for rows, part in cell_parts(node, X):
        total[rows] = _correlation(part, X[rows])
    return total


def _mapped(node: Node, X: Array) -> Array:
    matrix = np.array(node["matrix"])
    inner = slopes(node["of"], X + node["shift"] + (X - 0.5) @ matrix.T)
    return inner + inner @ matrix


def _warped(node: Node, X: Array) -> Array:
    inside = X @ node["matrix"].T + node["shift"]
    return slopes(node["of"], np.arcsinh(inside)) / np.hypot(inside, 1) @ node["matrix"]


def _separable(node: Node, X: Array) -> Array:
    return separable_of(node).weighted_slopes(X, node["centres"], node["weights"])


def _sum(node: Node, X: Array) -> Array:
    total = np.zeros(X.shape)
    for weight, term in zip(node["weights"], node["terms"], strict=True):
        total += weight * slopes(term, X)
    return total


def _product(node: Node, X: Array) -> Array:
    values = np.array([evaluate(factor, X) for factor in node["factors"]])
    total = np.zeros(X.shape)
    for index, factor in enumerate(node["factors"]):
        total += np.delete(values, index, axis=0).prod(axis=0)[:, None] * slopes(factor, X)
    return total


_EXACT: dict[str, Callable[[Node, Array], Array]] = {
    "polynomial": _polynomial,
    "correlation": _correlation,
    "derivatives": _derivatives,
    "cells": _cells,
    "mapped": _mapped,
    "warped": _warped,
    "separable": _separable,
    "sum": _sum,
    "product": _product,
}
