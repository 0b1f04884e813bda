"""Reducing aligned curves to a mean and a few modes, whose number cross-validation chooses.

    y(x, u) = ȳ(u) + Σⱼ wⱼ(x) φⱼ(u) + rest(u)

The modes φ are the principal components, and each weight w has a model (Higdon et al. 2008).
"""

from dataclasses import dataclass

import numpy as np

from surrogate_core.base.progress import checkpoint
from surrogate_core.models.curves.numbers import Estimates, NumberFitter
from surrogate_core.numerics import Array
from surrogate_core.numerics.measures import rms
from surrogate_core.surrogates.effort import Effort
from surrogate_core.surrogates.fit import Fit
from surrogate_core.surrogates.prediction import Prediction
from surrogate_core.surrogates.sample import design_groups

_MOST_MODES = 40
# With many runs, the modes' matrices together have at most this many entries.
_MOST_ENTRIES = 20_000_000
# The search for more modes ends after this many in a row that do not help.
_PATIENCE = 3
# In the mean logarithm of the runs' squared errors: the least gain that earns a mode its place.
_LEAST_GAIN = 0.003
_ROUNDING = 1e-11
# Noise gives modes of up to this many times the median size. Below that, a mode counts only if
# leaving runs out misses at most the second share of its variance.
_OVER_MEDIAN, _WELL_PREDICTED = 2.5, 0.4
# A mode that errs by less than this share of the worst one's error is left as it is.
_NEGLIGIBLE = 0.15
_CAUTION = 0.45


@dataclass(frozen=True)
class Modes:
    """`shapes` is (1 + modes, grid), with the mean first. `rest` is the variance left over.

    `caution` is a factor on each mode's error. A fit that was chosen for its leave-one-out errors
    is flattered by them, so its error is taken to lie between its own and the plain fit's.
    """

    shapes: Array
    rest: Array
    fits: tuple[Fit, ...]
    left_out: Estimates
    caution: Array


@dataclass(frozen=True)
class Work:
    """What a fit may spend. A mode whose index is not in `tuned` borrows the tuning before it.

    Of the modes that err most, `refined` try a rival fit, and `reformed` also other forms.
    """

    tuned: frozenset[int]
    refined: int = 0
    reformed: int = 0


def fit_modes(
    points: Array, values: Array, fitter: NumberFitter, work: Work, held: int | None = None
) -> Modes:
    """Fit (runs, grid) values, with the number of modes `held` or else chosen."""
    mean = values.mean(axis=0)
    left, sizes, shapes = np.linalg.svd(values - mean, full_matrices=False)
    weights, designs = left * sizes, design_groups(points).max() + 1
    usable = int((sizes > _ROUNDING * np.linalg.norm(values)).sum())
    most = min(usable, _MOST_MODES if held is None else held, max(4, _MOST_ENTRIES // designs**2))
    # With so few runs, leaving one out says nothing of a mode.
    keeps_all = held is not None or designs <= points.shape[1] + 2
    is_checked = held is None or fitter.surrogate.gives_error
    fits, left_out, current, count = [], [], fitter, 0
    for index, column in enumerate(weights.T[:most]):
        checkpoint()
        current = fitter if index in work.tuned else current
        fits.append(current.fit(points, column))
        found = (
            current.left_out(fits[-1], points, column) if is_checked else Prediction(column, None)
        )
        left_out.append(found)
        current = fitter.borrowing(fits[-1]) if index in work.tuned else current
        count = index + 1 if keeps_all else _best_count(weights, sizes, left_out)
        if index + 1 - count >= _PATIENCE:
            break
    errors = np.array([rms(left_out[index].mean - weights[:, index]) for index in range(count)])
    caution = np.ones(count)
    for rank, index in enumerate(np.argsort(-errors)[: work.refined].tolist()):
        checkpoint()
        if errors[index] > _NEGLIGIBLE * errors.max():
            effort = Effort.BEST if rank < work.reformed else Effort.PLAIN
            fits[index] = fitter.refined(fits[index], points, weights[:, index], effort)
            plain = left_out[index].std
            left_out[index] = fitter.left_out(fits[index], points, weights[:, index])
            if plain is not None and (own := left_out[index].std) is not None:
                caution[index] = max(rms(plain) / (rms(own) or np.inf), 1.0) ** _CAUTION
    rest = values - mean - weights[:, :count] @ shapes[:count]
    return Modes(
        np.vstack([mean, shapes[:count]]),
        (rest**2).sum(axis=0) / max(len(points) - count - 1, 1),
        tuple(fits[:count]),
        Estimates.of(left_out[:count], len(points)),
        caution,
    )


def _best_count(weights: Array, sizes: Array, left_out: list[Prediction]) -> int:
    """Return the number of modes, at least 1, that best predicts the runs when each is left out.

    The runs' squared errors are averaged by their logarithm, so that runs which lie close together
    and are well predicted count too. Tuning finds some pattern even in noise, so a mode that is no
    larger than noise would be (Gavish and Donoho 2014) must be predicted well.
    """
    remaining = np.cumsum(weights[:, ::-1] ** 2, axis=1)[:, ::-1]
    remaining = np.column_stack([remaining, np.zeros(len(weights))]) + 1e-300
    missed, count, least = np.zeros(len(weights)), 0, np.inf
    for index, found in enumerate(left_out):
        column = weights[:, index]
        squares = (found.mean - column) ** 2
        is_faint = sizes[index] < _OVER_MEDIAN * np.median(sizes)
        is_noise = is_faint and squares.sum() > _WELL_PREDICTED * (column @ column)
        missed = missed + (np.maximum(squares, column**2) if is_noise else squares)
        score = float(np.log(missed + remaining[:, index + 1]).mean())
        if score < least - _LEAST_GAIN:
            count, least = index + 1, score
    return count
