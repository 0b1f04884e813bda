"""Reducing aligned curves to a mean and a few modes, whose number cross-validation chooses.

    y(x, u) = ȳ(u) + Σⱼ wⱼ(x) φⱼ(u) + rest(u)

The modes φ are the principal components, and each weight w has a model (Higdon et al. 2008).
"""

from dataclasses import dataclass

import numpy as np

from surrogate_core.base.progress import checkpoint
from surrogate_core.models.curves.numbers import Estimates, NumberFitter
from surrogate_core.numerics import Array
from surrogate_core.surrogates.fit import Fit
from surrogate_core.surrogates.prediction import Prediction
from surrogate_core.surrogates.sample import design_groups

_MOST_MODES = 40
# With many runs, the modes' matrices together have at most this many entries.
_MOST_ENTRIES = 2e7
# The search for more modes ends after this many in a row that do not help.
_PATIENCE = 3
# In the mean logarithm of the runs' squared errors: the least gain that earns a mode its place.
_LEAST_GAIN = 0.003
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Modes:
    """`shapes` is (1 + modes, grid), with the mean first. `rest` is the variance left over."""

    shapes: Array
    rest: Array
    fits: tuple[Fit, ...]
    left_out: Estimates


def fit_modes(points: Array, values: Array, fitter: NumberFitter, tuned: set[int], held: int | None = None) -> Modes:
    """Fit (runs, grid) values, with the number of modes `held` or else chosen.

    A mode whose index is not in `tuned` borrows the tuning of the one before.
    """
    mean = values.mean(axis=0)
    left, sizes, shapes = np.linalg.svd(values - mean, full_matrices=False)
    weights, designs = left * sizes, design_groups(points).max() + 1
    usable = int((sizes > _ROUNDING * np.linalg.norm(values)).sum())
    most = min(usable, _MOST_MODES if held is None else held, max(4, int(_MOST_ENTRIES / designs**2)))
    # Each run's squared error: of the modes so far when it is left out, and of those to come.
    missed, remaining = np.zeros(len(points)), np.cumsum(weights[:, ::-1] ** 2, axis=1)[:, ::-1]
    remaining = np.column_stack([remaining, missed]) + 1e-300
    fits, left_out, current = [], [], fitter
    count, least = 0, np.inf
    for index in range(most):
        checkpoint()
        column = weights[:, index]
        current = fitter if index in tuned else current
        fits.append(current.fit(points, column))
        is_checked = held is None or fitter.surrogate.gives_error
        unchecked = Prediction(column, None)
        left_out.append(current.left_out(fits[-1], points, column) if is_checked else unchecked)
        current = fitter.borrowing(fits[-1]) if index in tuned else current
        missed = missed + (left_out[-1].mean - column) ** 2
        # By the logarithm, runs that lie close together and are well predicted count as well.
        score = float(np.log(missed + remaining[:, index + 1]).mean())
        if held or score < least - _LEAST_GAIN or designs <= points.shape[1] + 2:
            count, least = index + 1, score
        elif index + 1 - count >= _PATIENCE:
            break
    rest = values - mean - weights[:, :count] @ shapes[:count]
    return Modes(
        np.vstack([mean, shapes[:count]]),
        (rest**2).sum(axis=0) / max(len(points) - count - 1, 1),
        tuple(fits[:count]),
        Estimates.of(left_out[:count], len(points)),
    )
