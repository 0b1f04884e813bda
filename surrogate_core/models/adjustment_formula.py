"""A mixed model's effects as formula trees, for export.

The trees take a point, then its covariates z, then a 0 or 1 for each label of each grouping.
"""

import numpy as np
from scipy.linalg import block_diag, cho_solve

from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.kernels import Kernel
from surrogate_core.numerics.bases.radial import DotProduct
from surrogate_core.numerics.mixed_model import MEAN_VARIANCE, MixedModel
from surrogate_core.surrogates.error_formula import not_negative, quadratic_form
from surrogate_core.surrogates.formula import Node, expansion, weighted_sum


def effect_formulas(model: MixedModel) -> tuple[Node, Node]:
    """Return the mean and the variance of `model.effects`."""
    rows, counts = model.rows, model.covariance.group_counts
    (n, k), c, g = rows.points.shape, rows.covariates.shape[1], sum(counts)
    theta, (smooth, slope, *shifts) = _parameters(model)
    centres, of_all = np.pad(rows.continuous, ((0, 0), (0, g))), np.pad(theta, (0, g))
    of_points = np.pad(theta[:k], (0, c + g))
    # The covariance with the runs that is linear in z and in the labels' columns.
    linear = [np.zeros((n, k)), slope * rows.covariates]
    for groups, count, shift in zip(rows.groups.T, counts, shifts, strict=True):
        linear.append(shift * (groups >= 0)[:, None] * (np.eye(count)[groups] - 1 / count))

    def cross(weights: Array) -> list[Node]:
        return [
            expansion(Kernel("gaussian", of_all), centres, smooth * weights),
            expansion(Kernel("gaussian", of_points), centres, -_at_reference(model) * weights),
            expansion(DotProduct(), np.hstack(linear), weights),
        ]

    origin = np.zeros((1, k + c + g))
    moved = expansion(Kernel("gaussian", of_all - of_points), origin, np.array([-2 * smooth]))
    sizes = [shift * (1 - 1 / count) for shift, count in zip(shifts, counts, strict=True)]
    own = np.repeat([slope, *sizes], [c, *counts])
    columns = expansion(DotProduct(), np.eye(k + c + g)[k:], np.ones(c + g))
    variance = quadratic_form(
        [cross(np.ones(n)), [columns]],
        block_diag(np.tril(model.factor), np.eye(c + g)),
        np.concatenate([-np.ones(n), own]),
    )
    mean = weighted_sum(cross(cho_solve((model.factor, True), model.values)))
    return mean, not_negative(weighted_sum([moved, variance], constant=2 * smooth))


def reference_variance(model: MixedModel) -> Node:
    """Return `model.reference_variances`, which reads only the point's own columns."""
    points, (theta, (smooth, *_)) = model.rows.points, _parameters(model)
    cross = [
        expansion(Kernel("gaussian", theta[: points.shape[1]]), points, _at_reference(model)),
        expansion(DotProduct(1, MEAN_VARIANCE), 0 * points, np.ones(len(points))),
    ]
    known = quadratic_form([cross], np.tril(model.factor), -np.ones(len(points)))
    return not_negative(weighted_sum([known], constant=MEAN_VARIANCE + smooth))


def _parameters(model: MixedModel) -> tuple[Array, Array]:
    """Return θ, and the variances of the smooth part, of the slopes and of each grouping."""
    theta, variances = np.split(np.exp(model.covariance.logs), [model.rows.continuous.shape[1]])
    return theta, variances[:-1]


def _at_reference(model: MixedModel) -> Array:
    """Return the smooth part's covariance between each run and its own point at z = 0."""
    theta, variances = _parameters(model)
    return variances[0] * np.exp(-(model.rows.covariates**2) @ theta[model.rows.points.shape[1] :])
