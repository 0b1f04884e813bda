"""A predictor's mean as plain data: a tree of nodes, each a dict with a "kind".

An exported module carries the source of whatever `evaluate` reaches for its nodes, so that code
may use only NumPy and the standard library. It is the code that the live model runs, because a
nearly singular model's large weights would magnify any difference in rounding.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.derivatives import derivative_covariance
from surrogate_core.numerics.bases.forms import Form
from surrogate_core.numerics.bases.kernels import Kernel
from surrogate_core.numerics.bases.polynomials import Monomials
from surrogate_core.numerics.bases.precise import (
    needs_precision,
    precise_correlations,
    precise_derivatives,
    precise_dot_products,
    precise_radial,
    precise_separable,
)
from surrogate_core.numerics.bases.radial import DotProduct, Radial
from surrogate_core.numerics.bases.separable import Separable
from surrogate_core.numerics.least_squares.moving import MovingFit
from surrogate_core.numerics.least_squares.partition import Partition
from surrogate_core.surrogates.transforms import Transform, from_model_scale

Node = dict[str, Any]
AnyKernel = Kernel | Radial | DotProduct | Separable


def polynomial(terms: Monomials, coefficients: Array) -> Node:
    return {"kind": "polynomial", "exponents": terms.exponents, "coefficients": coefficients}


def expansion(kernel: AnyKernel, centres: Array, weights: Array) -> Node:
    """Return the node for Σ wᵢ kernel(x, cᵢ)."""
    kind = {Kernel: "correlation", Radial: "radial", DotProduct: "dot", Separable: "separable"}[
        type(kernel)
    ]
    return {"kind": kind, **asdict(kernel), "centres": centres, "weights": weights}


def expansions(kernel: AnyKernel | Form, centres: Array, weights: Array) -> list[Node]:
    """Return nodes that add up to Σ wᵢ kernel(x, cᵢ). Each has a term for each centre."""
    if not isinstance(kernel, Form):
        return [expansion(kernel, centres, weights)]
    inner = expansion(kernel.inner, kernel.warped(centres), (1 - kernel.fine_share) * weights)
    main = {"kind": "warped", "of": inner, "matrix": kernel.matrix, "shift": kernel.shift}
    if kernel.detail is None:
        return [main]
    return [main, expansion(kernel.detail, centres, kernel.fine_share * weights)]


def weighted_sum(terms: Sequence[Node], weights: Any = None, constant: float = 0.0) -> Node:
    weights = np.ones(len(terms)) if weights is None else weights
    return {"kind": "sum", "terms": list(terms), "weights": weights, "constant": constant}


def untransformed(node: Node, transform: Transform) -> Node:
    """Return the node that maps another from the model's scale to the user's units."""
    settings = transform.to_json()
    ends = {end: settings.pop(end) for end in ("low", "high")}
    node = {"kind": "untransformed", "of": node, "transform": settings}
    return {"kind": "bounded", "of": node, **ends} if transform.is_bounded else node


def evaluate(node: Node, X: Array) -> Array:
    return NODES[node["kind"]](node, X)


def _polynomial(node: Node, X: Array) -> Array:
    return Monomials(np.array(node["exponents"]))(X) @ np.array(node["coefficients"])


def _correlation(node: Node, X: Array) -> Array:
    return _expansion(kernel_of(node), precise_correlations, node, X)


def kernel_of(node: Node) -> Kernel:
    arrays = (None if node[k] is None else np.array(node[k]) for k in ("powers", "warp"))
    return Kernel(node["family"], np.array(node["theta"]), *arrays)


def _derivatives(node: Node, X: Array) -> Array:
    theta, centres, orders = (np.array(node[name]) for name in ("theta", "centres", "orders"))
    weights = np.array(node["weights"])
    if needs_precision(X, weights):
        return precise_derivatives(theta, X, centres, orders).dot(weights)
    return derivative_covariance(theta, X, np.zeros(X.shape, dtype=int), centres, orders) @ weights


def _cells(node: Node, X: Array) -> Array:
    total = np.zeros(len(X))
    for rows, part in cell_parts(node, X):
        total[rows] = _correlation(part, X[rows])
    return total


def cell_parts(node: Node, X: Array) -> Iterator[tuple[Array, Node]]:
    """Yield the rows in each cell, and a correlation node of the shared centres and its own."""
    cells = Partition(np.array(node["directions"]), np.array(node["cuts"])).cells(X)
    for index in np.unique(cells):
        shared, own = node["shared"], node["cells"][index]
        centres = np.vstack([shared["centres"], own["centres"]])
        yield cells == index, shared | own | {"centres": centres}


def _mapped(node: Node, X: Array) -> Array:
    return evaluate(node["of"], X + node["shift"] + (X - 0.5) @ np.array(node["matrix"]).T)


def _warped(node: Node, X: Array) -> Array:
    return evaluate(node["of"], np.arcsinh(X @ np.array(node["matrix"]).T + node["shift"]))


def _separable(node: Node, X: Array) -> Array:
    return _expansion(separable_of(node), precise_separable, node, X)


def separable_of(node: Node) -> Separable:
    return Separable(node["family"], np.array(node["theta"]), np.array(node["shares"]))


def _radial(node: Node, X: Array) -> Array:
    return _expansion(Radial(node["basis"], node["width"]), precise_radial, node, X)


def _dot(node: Node, X: Array) -> Array:
    return _expansion(DotProduct(node["degree"], node["offset"]), precise_dot_products, node, X)


def _expansion(kernel: Any, precise: Callable[..., Any], node: Node, X: Array) -> Array:
    centres, weights = np.asarray(node["centres"]), np.asarray(node["weights"])
    if needs_precision(X, weights):
        return precise(kernel, X, centres).dot(weights)
    return kernel(X, centres) @ weights


def _moving(node: Node, X: Array) -> Array:
    exponents, centres, rows, targets = (
        np.array(node[name]) for name in ("exponents", "centres", "rows", "targets")
    )
    return MovingFit(Monomials(exponents), centres, rows, targets)(X, node["sigma"])


def _sum(node: Node, X: Array) -> Array:
    total = np.full(len(X), float(node["constant"]))
    for weight, term in zip(node["weights"], node["terms"], strict=True):
        total += weight * evaluate(term, X)
    return total


def _product(node: Node, X: Array) -> Array:
    return np.prod([evaluate(factor, X) for factor in node["factors"]], axis=0)


def _bounded(node: Node, X: Array) -> Array:
    return np.clip(evaluate(node["of"], X), node["low"], node["high"])


def _untransformed(node: Node, X: Array) -> Array:
    return from_model_scale(node["transform"], evaluate(node["of"], X))


NODES: dict[str, Callable[[Node, Array], Array]] = {
    "polynomial": _polynomial,
    "correlation": _correlation,
    "derivatives": _derivatives,
    "cells": _cells,
    "mapped": _mapped,
    "warped": _warped,
    "separable": _separable,
    "radial": _radial,
    "dot": _dot,
    "moving": _moving,
    "sum": _sum,
    "product": _product,
    "untransformed": _untransformed,
    "bounded": _bounded,
}
