"""The arithmetic of each kind of node in a formula tree, for one point.

A point is a list with a number for each column. An expansion's terms are a vector with an entry for
each centre. To keep to what a spreadsheet can do, a vector meets only arithmetic and smooth
functions, unless the recorder `has_matrices`.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from surrogate_core.export.program.running import FIT_RIDGE
from surrogate_core.export.program.tracing import (
    Recorder,
    Traced,
    fitted,
    joined,
    least,
    length_of,
    solved,
    total,
)
from surrogate_core.numerics import Array
from surrogate_core.numerics.least_squares.moving import LEAST_WEIGHT
from surrogate_core.surrogates.formula import Node, kernel_of
from surrogate_core.surrogates.transforms import from_model_scale

Point = Sequence[Traced]

# Written out cell by cell, a fit with more terms than this would need too many columns.
_MOST_TERMS_WRITTEN_OUT = 36
_MATERN_FACTORS = {"matern32": 6, "matern52": 10}
_LARGEST_EXPONENT = 300.0


class UnwritableError(Exception):
    """A part of a model has no spelling in a language. The message names that part."""


def value_of(node: Node, point: Point) -> Traced:
    """Return what `formula.evaluate` gives for the node."""
    if node["kind"] in _VALUES:
        return _VALUES[node["kind"]](node, point)
    return total(terms_of(node, point))


def terms_of(node: Node, point: Point) -> Traced:
    """Return the vector of an expansion's or a polynomial's weighted terms."""
    if node["kind"] in _BASES:
        return np.asarray(node["weights"], dtype=float) * _BASES[node["kind"]](node, point)
    if node["kind"] == "polynomial":
        return node["coefficients"] * joined(_recorder(point), _monomials(node["exponents"], point))
    if node["kind"] == "warped":
        return terms_of(node["of"], _warped_point(node, point))
    if node["kind"] in _VALUES:
        return value_of(node, point)
    raise UnwritableError(f"a model with a {node['kind']!r} part")


def _recorder(point: Point) -> Recorder:
    return point[0].recorder


def _combination(weights: Sequence[float] | Array, values: Sequence[Traced]) -> Traced:
    return sum(weight * value for weight, value in zip(weights, values, strict=True) if weight)


def _monomials(exponents: Array, point: Point) -> list[Traced]:
    found = []
    for powers in np.asarray(exponents):
        term: Traced = 1.0
        for column in np.repeat(np.arange(len(powers)), powers).tolist():
            term = term * (2 * point[column] - 1)
        found.append(term)
    return found


def _polynomial(node: Node, point: Point) -> Traced:
    used = np.flatnonzero(node["coefficients"])
    terms = _monomials(np.asarray(node["exponents"])[used], point)
    return _combination(np.asarray(node["coefficients"])[used], terms)


def _squared_gaps(point: Point, centres: Array, weights: Array | float) -> list[Traced]:
    """Return wⱼ (xⱼ − cⱼ)² for each column."""
    roots = np.sqrt(weights) * np.ones(len(point))
    columns = zip(roots, point, np.asarray(centres).T, strict=True)
    return [np.square(root * x - root * at) if root else 0.0 for root, x, at in columns]


def _decay(family: str, distance: Traced) -> Traced:
    if family in ("gaussian", "power-exponential"):
        return np.exp(-distance)
    if family == "cauchy":
        return 1 / (1 + distance)
    if family not in _MATERN_FACTORS:
        raise UnwritableError(f"the {family} kernel")
    r = np.sqrt(_MATERN_FACTORS[family] * distance)
    return _matern(family, r, np.exp(-r))


def _matern(family: str, r: Traced, exponential: Traced) -> Traced:
    return (1 + r if family == "matern32" else 1 + r + np.square(r) * (1 / 3)) * exponential


def _correlation(node: Node, point: Point) -> Traced:
    kernel = kernel_of(node)
    centres = kernel.warped(np.asarray(node["centres"]))
    if kernel.warp is not None:
        pairs = zip(kernel.warp.T, point, strict=True)
        point = [replace(kernel, warp=warp).warped(x) for warp, x in pairs]
    if kernel.powers is None:
        return _decay(kernel.family, sum(_squared_gaps(point, centres, kernel.theta)))
    columns = zip(kernel.theta, kernel.powers, point, centres.T, strict=True)
    return _decay(kernel.family, sum(theta * abs(x - at) ** p for theta, p, x, at in columns))


def _separable_excess(node: Node, point: Point) -> Traced:
    """Return ψ − 1, with all its digits. Small shares leave ψ so near 1 that it would lose them."""
    excess: Traced = 0.0
    columns = zip(node["shares"], node["theta"], point, np.asarray(node["centres"]).T, strict=True)
    for share, theta, x, centres in columns:
        if share and theta:
            change = share * (_decay_along(node["family"], theta, x, centres) - 1)
            excess = change + excess * (1 + change) if length_of(excess) else change
    return excess


def _separable(node: Node, point: Point) -> Traced:
    weights = np.asarray(node["weights"], dtype=float)
    return math.fsum(weights) + total(weights * _separable_excess(node, point))


def _decay_along(family: str, theta: float, x: Traced, centres: Array) -> Traced:
    """Return ψ of one column. For Matérn's, exp(−|x − c|) splits, so no run needs its own exp."""
    if family not in _MATERN_FACTORS:
        return _decay(family, _squared_gaps([x], centres[:, None], theta)[0])
    root, middle = math.sqrt(_MATERN_FACTORS[family] * theta), centres.mean()
    x, centres = root * (x - middle), root * (centres - middle)
    r = abs(x - centres)
    if not x.recorder.has_matrices or abs(centres).max() > _LARGEST_EXPONENT:
        return _matern(family, r, np.exp(-r))
    ratios = np.exp(-x) * np.exp(centres), np.exp(x) * np.exp(-centres)
    return _matern(family, r, np.fmin(*ratios))


def _derivatives(node: Node, point: Point) -> Traced:
    centres, orders = np.asarray(node["centres"]), np.asarray(node["orders"])
    found = _decay("gaussian", sum(_squared_gaps(point, centres, node["theta"])))
    for theta, x, at, order in zip(node["theta"], point, centres.T, orders.T, strict=True):
        slope = 2 * theta * (x - at)
        factors = [1.0, slope, np.square(slope) - 2 * theta]
        found = found * sum(1.0 * (order == m) * factors[m] for m in np.unique(order))
    return found


def _radial(node: Node, point: Point) -> Traced:
    basis = node["basis"]
    squares = sum(
        _squared_gaps(point, node["centres"], node["width"] ** (-2 * (basis != "linear")))
    )
    match basis:
        case "linear":
            return -np.sqrt(squares)
        case "cubic":
            return squares * np.sqrt(squares)
        case "thin-plate":
            return squares * np.log(squares + 1e-100) * 0.5
        case "gaussian":
            return np.exp(-0.5 * squares)
        case "multiquadric":
            return -np.sqrt(1 + squares)
        case "inverse-multiquadric":
            return 1 / np.sqrt(1 + squares)
    raise UnwritableError(f"the {basis} basis")


def _dot(node: Node, point: Point) -> Traced:
    columns = zip(point, np.asarray(node["centres"]).T, strict=True)
    return (sum(x * at for x, at in columns if at.any()) + node["offset"]) ** node["degree"]


def _cells(node: Node, point: Point) -> Traced:
    """Work out every cell's own terms, and keep only those of the point's cell."""
    shared, cells, cuts = node["shared"], node["cells"], node["cuts"]
    reached: list[Traced] = [1.0]
    for index, (direction, cut) in enumerate(zip(node["directions"], cuts, strict=True)):
        beyond = _combination(direction, point) > cut
        reached += [np.where(beyond, 0.0, reached[index]), np.where(beyond, reached[index], 0.0)]
    count, found = len(shared["centres"]), 0.0
    for cell, is_here in zip(cells, reached[len(cuts) :], strict=True):
        of_shared, own = np.split(np.asarray(cell["weights"]), [count])
        parts = [shared | {"weights": of_shared}, shared | cell | {"weights": own}]
        found = found + is_here * sum(value_of(part, point) for part in parts)
    return found


def _moving(node: Node, point: Point) -> Traced:
    rows, targets = np.asarray(node["rows"]), np.ravel(node["targets"])
    centres = np.repeat(node["centres"], rows.shape[1], axis=0)
    distances: Traced = sum(_squared_gaps(point, centres, node["sigma"] ** -2))
    weights = np.exp(least(distances) - distances) + LEAST_WEIGHT
    rows, terms = rows.reshape(len(targets), -1), _monomials(node["exponents"], point)
    if _recorder(point).has_matrices:
        return total(fitted(rows, targets, weights) * joined(_recorder(point), terms))
    if len(terms) > _MOST_TERMS_WRITTEN_OUT:
        raise UnwritableError(f"moving least squares with over {_MOST_TERMS_WRITTEN_OUT} terms")
    return _fit_written_out(np.column_stack([rows, targets]), weights, terms)


def _fit_written_out(table: Array, weights: Traced, terms: list[Traced]) -> Traced:
    """Return tᵀN⁻¹b as (L⁻¹t)·(L⁻¹b), by Cholesky's method on N with b and t as further rows."""
    p = len(terms)
    rows = [
        [total(weights * table[:, i] * table[:, j]) for j in range(min(i + 1, p))]
        for i in range(p + 1)
    ]
    ridge = FIT_RIDGE * sum(rows[i][i] for i in range(p))
    rows.append(list(terms))
    for i, row in enumerate(rows):
        for j in range(len(row)):
            rest = row[j] - sum(row[m] * rows[j][m] for m in range(j))
            row[j] = np.sqrt(rest + ridge) if i == j else rest / rows[j][j]
    return sum(a * b for a, b in zip(rows[-2], rows[-1], strict=True))


def _mapped(node: Node, point: Point) -> Traced:
    centred, rows = [x - 0.5 for x in point], zip(point, node["shift"], node["matrix"], strict=True)
    return value_of(node["of"], [x + shift + _combination(row, centred) for x, shift, row in rows])


def _warped_point(node: Node, point: Point) -> Point:
    rows = zip(node["matrix"], node["shift"], strict=True)
    return [np.arcsinh(_combination(row, point) + shift) for row, shift in rows]


def _sum(node: Node, point: Point) -> Traced:
    terms = [value_of(term, point) for term in node["terms"]]
    return _combination(node["weights"], terms) + node["constant"]


def _product(node: Node, point: Point) -> Traced:
    product: Traced = 1.0
    for factor in node["factors"]:
        product = product * value_of(factor, point)
    return product


def _clipped(node: Node, point: Point) -> Traced:
    value, low, high = (value_of(node[part], point) for part in ("of", "low", "high"))
    return np.minimum(np.maximum(value, low), high)


def _quadratic_form(node: Node, point: Point) -> Traced:
    blocks = [sum(terms_of(part, point) for part in block) for block in node["blocks"]]
    whitened = solved(node["matrix"], joined(_recorder(point), blocks))
    return total(node["signs"] * np.square(whitened))


_BASES: dict[str, Callable[[Node, Point], Traced]] = {
    "correlation": _correlation,
    "separable": lambda node, point: 1 + _separable_excess(node, point),
    "derivatives": _derivatives,
    "radial": _radial,
    "dot": _dot,
}
_VALUES: dict[str, Callable[[Node, Point], Traced]] = {
    "polynomial": _polynomial,
    "separable": _separable,
    "cells": _cells,
    "moving": _moving,
    "mapped": _mapped,
    "warped": lambda node, point: value_of(node["of"], _warped_point(node, point)),
    "sum": _sum,
    "product": _product,
    "untransformed": lambda node, point: from_model_scale(
        node["transform"], value_of(node["of"], point)
    ),
    "bounded": lambda node, point: np.clip(value_of(node["of"], point), node["low"], node["high"]),
    "clipped": _clipped,
    "quadratic-form": _quadratic_form,
}
