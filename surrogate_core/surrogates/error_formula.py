"""A predictor's variance as plain data, in the same kind of tree as its mean.

Two kinds of node occur only here. A "quadratic-form" is Σ sᵢ (M⁻¹t)ᵢ², for a lower triangular
`matrix` M and `signs` s. The vector t joins its `blocks`. A block is a list of nodes, whose terms
are added one by one: an expansion or a polynomial has a term for each of its weights, and any other
node is one term. A "clipped" node holds the node `of` between the nodes `low` and `high`.
"""

from collections.abc import Sequence

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.least_squares.gls import LeastSquares
from surrogate_core.surrogates.formula import Node, weighted_sum


def quadratic_form(blocks: Sequence[Sequence[Node]], matrix: Array, signs: Array) -> Node:
    listed = [list(block) for block in blocks]
    return {"kind": "quadratic-form", "blocks": listed, "matrix": matrix, "signs": signs}


def not_negative(node: Node) -> Node:
    return {"kind": "bounded", "of": node, "low": 0.0, "high": None}


def least_squares_variance(
    solution: LeastSquares, cross: Sequence[Node], trend: Sequence[Node], prior: float = 1.0
) -> Node:
    """Return the node for `solution.variance`, with a node in `trend` for each of its terms.

    With L⁻¹F = QR, one triangular solve by [[L, 0], [RᵀQᵀ, Rᵀ]] gives both L⁻¹c and R⁻ᵀu.
    """
    n, p = solution.trend.shape
    whitened = solution.whiten(solution.trend.T)
    triangle = np.asarray(np.linalg.qr(whitened, mode="r"))
    matrix = np.block([[np.tril(solution.factor), np.zeros((n, p))], [whitened.T, triangle.T]])
    blocks = [cross, *([weighted_sum([term])] for term in trend)]
    form = quadratic_form(blocks, matrix, np.repeat([-1.0, 1.0], [n, p]))
    return not_negative(weighted_sum([form], constant=prior))


def squared(node: Node) -> Node:
    return {"kind": "product", "factors": [node, node]}


def squared_gap(first: Node, second: Node) -> Node:
    return squared(weighted_sum([first, second], [1.0, -1.0]))


def clipped(node: Node, low: Node, high: Node) -> Node:
    return {"kind": "clipped", "of": node, "low": low, "high": high}
