"""The likelihood's derivatives for a `Form`.

Most of its parameters move one column z by some J. With G = ∂C/∂(z − z'), which is antisymmetric,

    tr C⁻¹ ∂C/∂t = 2 Σᵢ Jᵢ Σₗ (C⁻¹ ∘ G)ᵢₗ,    (∂C/∂t) w = J ∘ Gw − G (J ∘ w).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.forms import Form
from surrogate_core.numerics.bases.separable import Separable
from surrogate_core.numerics.likelihood.values import Likelihood, Terms


@dataclass(frozen=True)
class FormLikelihood(Likelihood):
    """Shares are differentiated by their logits."""

    def _correlation(self, kernel: Any) -> tuple[Array, Array]:
        main, slope = self._main(kernel)
        if kernel.detail is None:
            return main, slope
        return main + kernel.fine_share * (kernel.detail.upper(self.X)[0] - main), slope

    def _kernel_terms(self, kernel: Any, slope: Array, inverse: Array, weights: Array) -> Terms:
        terms = self._main_terms(kernel, slope, inverse, weights)
        if kernel.detail is None:
            return terms
        share, (detail, detail_slope) = kernel.fine_share, kernel.detail.upper(self.X)
        terms = {name: ((1 - share) * a, (1 - share) * b) for name, (a, b) in terms.items()}
        change = share * (1 - share) * np.triu(detail - self._main(kernel)[0], 1)
        trace, move = 2 * np.vdot(inverse.T, change), change @ weights + weights @ change
        terms["detail_share"] = np.array([trace]), move[:, None]
        own = super()._kernel_terms(kernel.detail, detail_slope, inverse, weights)["theta"]
        return terms | {"detail_theta": (share * own[0], share * own[1])}

    def _main(self, form: Form) -> tuple[Array, Array]:
        """Return the correlations without the detail, and their slopes or, if separable, again."""
        Z = form.warped(self.X)
        if isinstance(form.inner, Separable):
            correlation = form.inner(Z, Z)
            return correlation, correlation
        return form.inner.upper(Z)

    def _main_terms(self, form: Form, slope: Array, inverse: Array, weights: Array) -> Terms:
        np.fill_diagonal(slope, 0.0)
        moved, Z = form.column_slopes(self.X), form.warped(self.X)
        columns = np.concatenate([columns for columns, _ in moved.values()])
        J, terms = np.hstack([moves for _, moves in moved.values()]), Terms()
        # Centring keeps the terms that cancel small.
        Z, J, inverse = Z - Z.mean(axis=0), J - J.mean(axis=0), inverse + inverse.T
        if isinstance(form.inner, Separable):
            traces, moves, terms["shares"] = _separable(
                form.inner, Z, columns, J, slope, inverse, weights
            )
        else:
            slope = np.triu(slope)
            traces, moves = _radial(Z[:, columns], J, slope + slope.T, inverse, weights)
            traces, moves = (part * form.inner.theta[columns] for part in (traces, moves))
        first = 0
        for name, (own, _) in moved.items():
            place, first = slice(first, first + len(own)), first + len(own)
            terms[name] = traces[place], moves[:, place]
        return terms


def _radial(
    Z: Array, J: Array, slope: Array, inverse: Array, weights: Array
) -> tuple[Array, Array]:
    """Here G = −2θ (z − z') ∘ slope, which expands into matrix products. θ is left out."""
    pairs = inverse * slope
    traces = -4 * (J * (Z * pairs.sum(axis=1)[:, None] - pairs @ Z)).sum(axis=0)
    weighted = slope * weights
    moves = J * (Z * weighted.sum(axis=1)[:, None] - weighted @ Z)
    return traces, -2 * (moves - Z * (weighted @ J) + weighted @ (Z * J))


def _separable(
    kernel: Separable,
    Z: Array,
    columns: Array,
    J: Array,
    correlation: Array,
    inverse: Array,
    weights: Array,
) -> tuple[Array, Array, tuple[Array, Array]]:
    traces, moves = np.empty(len(columns)), np.empty(J.shape)
    share_traces, share_moves = np.empty(Z.shape[1]), np.empty(Z.shape)
    decay = np.empty_like(correlation)
    for j, (theta, share) in enumerate(zip(kernel.theta, kernel.shares, strict=True)):
        gaps, own = Z[:, j, None] - Z[:, j], columns == j
        others = correlation / kernel.factor(j, gaps, decay)
        gaps *= decay
        gaps *= others
        factor, moved = -2 * theta * share, J[:, own]
        traces[own] = 2 * factor * np.vecdot(inverse, gaps) @ moved
        moves[:, own] = factor * (
            moved * (gaps @ weights)[:, None] - gaps @ (moved * weights[:, None])
        )
        change = np.subtract(correlation, others, out=others)
        share_traces[j] = (1 - share) * np.vdot(inverse, change)
        share_moves[:, j] = (1 - share) * (change @ weights)
    return traces, moves, (share_traces, share_moves)
