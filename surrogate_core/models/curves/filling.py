"""Filling in the parts of curves that some runs lack, from the runs that have them.

Each stretch of the grid is kriged across the runs that cover it, with one kernel. If enough runs
are whole, what a run does have corrects that further. A filled value is no result, so the variance
that it seems to remove is added back to predictions.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg import cho_solve

from surrogate_core.base.progress import checkpoint
from surrogate_core.models.curves.table import spread_evenly
from surrogate_core.numerics import Array
from surrogate_core.numerics.likelihood.values import Covariance
from surrogate_core.surrogates.kriging.predictor import KrigingPredictor, likelihood_of
from surrogate_core.surrogates.kriging.tuning.tuner import Tuner
from surrogate_core.surrogates.sample import Sample

_MOST_STRETCHES = 12
_MOST_TUNED_RUNS, _MOST_RUNS = 80, 600
# Repeats are not merged here, so the kernel needs a little noise.
_LEAST_NOISE = 1e-9
# The few runs that were tuned on flatter the kernel.
_ALLOWANCE = 2.0
_FEWEST_WHOLE, _LEAST_SHARE_WHOLE = 6, 0.3
_COMPARED_POINTS, _RIDGES = 150, np.array([1e-1, 1e-3, 1e-5, 1e-7])


@dataclass(frozen=True)
class Filling:
    """The Kriging of some `columns` of the grid, from the runs that cover them.

    partial, whole: the same kernel on those runs, and on all the runs.
    variances: the process variance at each column.
    left_out, left_out_variance: each run's (runs, columns) prediction from the others.
    """

    columns: slice
    coverage: float
    partial: KrigingPredictor
    whole: KrigingPredictor
    variances: Array
    left_out: Array
    left_out_variance: Array

    def hidden_variance(self, points: Array, grid: Array, positions: Array) -> Array:
        """Return the (n, m) variance that the filled values hide, at positions on the grid."""
        variances = np.zeros(len(grid))
        variances[self.columns] = self.variances
        there = np.interp(positions, grid, variances)
        if not there.any():
            return there
        return (_share(self.partial, points) - _share(self.whole, points)).clip(0)[:, None] * there


def filled(points: Array, values: Array, covered: Array) -> tuple[Array, list[Filling]]:
    """Return the (runs, grid) values with those that are not covered filled in."""
    if covered.all():
        return values, []
    changes = np.flatnonzero((covered[:, 1:] != covered[:, :-1]).any(axis=0)) + 1
    edges = [0, *changes[spread_evenly(len(changes), _MOST_STRETCHES - 1)], values.shape[1]]
    result, fillings = values.copy(), []
    for start, end in pairwise(edges):
        checkpoint()
        columns = slice(int(start), int(end))
        own = covered[:, columns]
        rows = own.all(axis=1) if own.all(axis=1).any() else own.any(axis=1)
        if rows.any() and not rows.all():
            fillings.append(_filling(points, values, np.flatnonzero(rows), columns))
            result[:, columns] = np.where(own, values[:, columns], fillings[-1].left_out)
    whole = np.flatnonzero(covered.all(axis=1))
    if len(whole) >= max(_FEWEST_WHOLE, points.shape[1] + 3, _LEAST_SHARE_WHOLE * len(points)):
        kriged = _filling(points, values, whole, slice(None)).left_out
        known = (values - kriged)[whole[spread_evenly(len(whole), _MOST_TUNED_RUNS)]]
        for row in np.flatnonzero(covered.any(axis=1) & ~covered.all(axis=1)).tolist():
            own = covered[row]
            errors = _errors_beyond(known, (values[row] - kriged[row])[own], own)
            result[row, ~own] = kriged[row, ~own] + errors
    return result, fillings


def _errors_beyond(known: Array, errors: Array, covered: Array) -> Array:
    """Predict Kriging's errors in the part that a run lacks, from its `errors` in the rest.

    This is a ridge regression on the `known` errors of whole runs, with the ridge that predicts
    those best when each is left out.
    """
    seen, unseen = (np.flatnonzero(part) for part in (covered, ~covered))
    chosen = spread_evenly(len(seen), _COMPARED_POINTS)
    before, after = (
        known[:, seen[chosen]],
        known[:, unseen[spread_evenly(len(unseen), _COMPARED_POINTS)]],
    )
    strengths, axes = np.linalg.eigh(before @ before.T)
    best, least = np.zeros(len(known)), (after**2).sum()
    for ridge in _RIDGES * strengths[-1] if strengths[-1] > 0 else ():
        inverse = axes / (strengths.clip(0) + ridge) @ axes.T
        if (missed := ((inverse @ after / inverse.diagonal()[:, None]) ** 2).sum()) < least:
            best, least = inverse @ (before @ errors[chosen]), missed
    return best @ known[:, unseen]


def _filling(points: Array, values: Array, rows: Array, columns: slice) -> Filling:
    coverage, rows = len(rows) / len(points), rows[spread_evenly(len(rows), _MOST_RUNS)]
    known = values[rows, columns]
    covariance = _tuned(points[rows], known)
    partial = KrigingPredictor.solve(Sample.of(points[rows], known[:, 0]), covariance)
    others = np.setdiff1d(np.arange(len(points)), rows)[:_MOST_RUNS]
    everywhere = points[np.r_[rows, others]]
    whole = KrigingPredictor.solve(Sample.of(everywhere, everywhere[:, 0]), covariance)

    inverse = cho_solve((partial.solution.factor, True), np.eye(len(rows)))
    totals = inverse.sum(axis=0)
    trend = totals @ known / totals.sum()
    weights = inverse @ (known - trend)
    mean = trend + covariance.kernel(points, points[rows]) @ weights
    # Where few runs reach, the spread of all the runs is a better guide than their own.
    spread = np.maximum(values[:, columns].var(axis=0), values.var(axis=0).mean())
    variances, shares = spread, _share(partial, points)
    if len(rows) > 2:
        precision = (inverse.diagonal() - totals**2 / totals.sum()).clip(1e-12)[:, None]
        mean[rows], shares[rows] = known - weights / precision, 1 / precision[:, 0]
        variances = _ALLOWANCE * (weights**2 / precision).mean(axis=0)
    else:
        mean[rows], shares[rows] = values[:, columns].mean(axis=0), 1.0
    return Filling(columns, coverage, partial, whole, variances, mean, np.outer(shares, variances))


def _tuned(points: Array, known: Array) -> Covariance:
    """Tune on the sum of the two leading modes, so that an input which drives either counts."""
    rows = spread_evenly(len(points), _MOST_TUNED_RUNS)
    centred = known[rows][:, spread_evenly(known.shape[1], 50)]
    left, sizes, _ = np.linalg.svd(centred - centred.mean(axis=0), full_matrices=False)
    signal = left[:, :2] @ np.sqrt(sizes[:2])
    sample = Sample.of(points[rows], signal / (signal.std() or 1.0)).merged()
    tuned = Tuner().tune(likelihood_of(sample), {})
    return Covariance(tuned.kernel, max(tuned.noise + tuned.repeat_noise, _LEAST_NOISE))


def _share(predictor: KrigingPredictor, points: Array) -> Array:
    """Return the variance of a prediction, as a share of the process variance."""
    cross = predictor.covariance.kernel(points, predictor.sample.X)
    return predictor.solution.variance(cross, predictor.trend(points))
