"""Fitting a curve's model, with the scale and the alignment that best predict runs left out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from surrogate_core.base.errors import InputError, NoDataError
from surrogate_core.models.curves.filling import filled
from surrogate_core.models.curves.fit import CurveFit, LeftOut
from surrogate_core.models.curves.frames import Alignment, alignments_to_try, frame_for
from surrogate_core.models.curves.modes import Work, fit_modes
from surrogate_core.models.curves.numbers import Estimates, NumberFitter
from surrogate_core.models.curves.table import (
    CurveTable,
    checked_points,
    common_grid,
    is_logarithmic,
    mean_curve,
    most_points,
    spread_evenly,
)
from surrogate_core.numerics import Array
from surrogate_core.numerics.measures import rms
from surrogate_core.numerics.tails import Tails
from surrogate_core.numerics.threads import threads_for
from surrogate_core.problem.curves.output import Curve
from surrogate_core.problem.curves.values import CurveValues
from surrogate_core.surrogates import Kriging, Surrogate
from surrogate_core.surrogates.prediction import Prediction
from surrogate_core.surrogates.sample import Sample, design_groups
from surrogate_core.surrogates.transforms import Transform

_FEWEST_TO_VALIDATE, _FEWEST_TO_CHOOSE = 3, 6
# Forms are compared on this many runs and positions at most.
_TRIAL_RUNS, _TRIAL_POINTS = 80, 500
_TRIAL_WORK = Work(frozenset({0, 1, 3}))
_FULL_WORK = Work(frozenset({*range(8), 9, 12, 16, 24}), refined=5, reformed=3)
_WORK_AMONG_MANY, _MANY_RUNS = Work(frozenset({0, 1, 2, 4, 8})), 200
# A less plain form must cut the error to this share. At the second share, no more are tried.
_WORTH_IT, _DECISIVE = 0.9, 0.5
# Curves that are predicted to this share of their spread are not worth aligning.
_ACCURATE = 2e-3
# Where fewer runs than this share cover the curve, filled values would flatter the modes' check.
_WELL_COVERED = 0.8
# With few runs, the errors seen are raised by an allowance, and small ones only partly believed.
# The constants were fitted on other seeds of the benchmark than those that it reports.
_ALLOWANCE, _DISCOUNT, _LEAST_ALLOWANCE = 1.2, 0.75, 1.05
_TAILS = Tails(6.0)


@dataclass(frozen=True)
class Form:
    """The scale on which curves are modelled, how they are aligned, and any set number of modes."""

    scale: Transform
    alignment: Alignment
    modes: int | None = None


def fit_curves(
    points: Array,
    curves: Sequence[CurveValues],
    output: Curve | None = None,
    surrogate: Surrogate | None = None,
    *,
    is_noisy: bool | None = None,
    form: Form | None = None,
) -> CurveFit:
    """Fit the curves of the runs at (n, dimension) encoded points.

    `surrogate` models each mode; the default is Kriging. A given `form` saves choosing one, and
    the costliest refinements too.
    """
    output, surrogate = output or Curve("curve"), surrogate or Kriging()
    if not len(curves):
        raise NoDataError(f"No finished run has the curve {output.name!r} yet.")
    fitter = NumberFitter(replace(surrogate, transform=None), is_noisy)
    if reason := fitter.surrogate.unsupported(
        Sample.of(points, np.arange(len(points), dtype=float))
    ):
        raise InputError(reason)
    grid, is_shared = common_grid(curves, most_points(len(curves)))
    work = _FULL_WORK if len(curves) <= _MANY_RUNS else _WORK_AMONG_MANY
    work = work if form is None else replace(work, reformed=0)
    with threads_for(len(points)):
        if form is None:
            form = _best_form(points, curves, output, fitter, _scales(curves, output, surrogate))
        table = CurveTable(points, curves, form.scale, is_logarithmic(grid))
        fit = _fitted(table, grid, output, form.alignment, fitter, work, form.modes)
        fit = fit or _fitted(table, grid, output, Alignment(), fitter, work, form.modes)
    assert fit is not None
    if is_shared and not fit.alignment.count:
        fit = replace(fit, between=table.error_between_points(fit.frame.grid))
    return _with_honest_bands(fit)


def left_out_error(fit: CurveFit) -> float:
    """Return the root mean square error of the runs' curves, each predicted from the others."""
    if fit.left_out is None:
        return np.inf
    return rms(fit.left_out.prediction.mean - fit.left_out.values)


def _scales(curves: Sequence[CurveValues], output: Curve, surrogate: Surrogate) -> list[Transform]:
    """Return the scales to try, the plainest first."""
    ends = np.array([(curve.known[1].min(), curve.known[1].max()) for curve in curves])
    plain = Transform(surrogate.transform or "none", low=output.low, high=output.high)
    if reason := plain.refusal(ends):
        raise InputError(reason)
    if surrogate.transform is not None:
        return [plain]
    sizes = abs(ends).max(axis=1)
    # In units of the largest value, squares neither overflow nor vanish.
    own = replace(plain, scale=float(sizes.max()) or 1.0)
    if ends.min() > 1e-6 * ends.max() > 0:
        return [own, replace(plain, kind="log")] if ends.max() > 1.5 * ends.min() else [own]
    if sizes.max() > 2 * sizes.min() and np.median(sizes) > 0:
        return [own, replace(plain, kind="asinh", width=0.1 * float(np.median(sizes)))]
    return [own]


def _best_form(
    points: Array,
    curves: Sequence[CurveValues],
    output: Curve,
    fitter: NumberFitter,
    scales: list[Transform],
) -> Form:
    best, least = Form(scales[0], Alignment()), np.inf
    rows = spread_evenly(len(points), _TRIAL_RUNS)
    points, curves = points[rows], [_thinned(curves[row]) for row in rows]
    too_few = fitter.surrogate.unsupported(Sample.of(points, rows.astype(float)))
    if too_few or design_groups(points).max() + 1 < _FEWEST_TO_CHOOSE:
        return best
    grid = common_grid(curves, _TRIAL_POINTS)[0]
    tables = [CurveTable(points, curves, scale, is_logarithmic(grid)) for scale in scales]
    searches = [alignments_to_try(table) for table in tables]

    def trial(table: CurveTable, alignment: Alignment) -> CurveFit | None:
        return _fitted(table, grid, output, alignment, fitter, _TRIAL_WORK, with_error=False)

    def improve(candidates: list[tuple[CurveTable, Alignment]]) -> None:
        nonlocal best, least
        plainer = least
        for table, alignment in candidates:
            fit = trial(table, alignment)
            if fit and (error := left_out_error(fit)) < min(least, _WORTH_IT * plainer):
                best, least = Form(table.scale, alignment), error

    plain = trial(tables[0], Alignment())
    assert plain is not None and plain.left_out is not None
    least = left_out_error(plain)
    improve([(table, Alignment()) for table in tables[1:]])
    spread = rms(plain.left_out.values - mean_curve(curves, plain.left_out.positions))
    enough = max(_DECISIVE * least, _ACCURATE * spread)
    while least > enough and (found := next(zip(*searches, strict=True), None)):
        improve([(table, each) for table, own in zip(tables, found, strict=True) for each in own])
    return best


def _thinned(curve: CurveValues) -> CurveValues:
    kept = spread_evenly(len(curve.x), 3 * _TRIAL_POINTS)
    is_whole = len(kept) == len(curve.x) or np.isnan(curve.y[kept]).all()
    return curve if is_whole else CurveValues.of(curve.x[kept], curve.y[kept])


def _fitted(
    table: CurveTable,
    grid: Array,
    output: Curve,
    alignment: Alignment,
    fitter: NumberFitter,
    work: Work,
    held_modes: int | None = None,
    with_error: bool = True,
) -> CurveFit | None:
    """Return the fit in one form, checked on the runs; None if they lack its landmarks."""
    points, frame = table.points, frame_for(table, table.axis(grid), alignment, fitter)
    if frame is None:
        return None
    rows = (table.read(row, places) for row, places in enumerate(frame.sources(points)))
    values, covered = map(np.array, zip(*rows, strict=True))
    values, fillings = filled(points, values, covered)
    modes, designs = (
        fit_modes(points, values, fitter, work, held_modes),
        design_groups(points).max() + 1,
    )
    if designs == 1:
        # One design says nothing of how the curve varies, and no error would claim certainty.
        modes = replace(modes, rest=modes.rest + (np.mean(values**2) or 1.0))
    fit = CurveFit(
        output,
        grid,
        table.is_log_axis,
        table.scale,
        table.degree,
        alignment,
        frame,
        modes,
        fitter.surrogate.gives_error,
        tuple(fillings),
    )
    if designs < _FEWEST_TO_VALIDATE:
        return fit
    return replace(fit, left_out=_left_out(fit, table, with_error and fit.gives_error))


def _left_out(fit: CurveFit, table: CurveTable, with_error: bool) -> LeftOut:
    """Predict some of each run's own points from the weights and landmarks of the other runs."""
    points, (positions, values) = table.points, checked_points(table.curves)
    places, weights = table.axis(positions), fit.modes.left_out
    marks = fit.frame.estimates(fit.frame.left_out, len(points))
    centre, variance = np.zeros((2, *places.shape))
    checked = replace(fit, fillings=())
    for rows in fit.blocks(*positions.shape):
        parts: tuple[Estimates, Estimates] = weights.rows(rows), marks.rows(rows)
        if with_error:
            centre[rows], factors, rest = checked.moments(points[rows], places[rows], *parts)
            variance[rows] = np.vecdot(factors, factors) + rest
        else:
            means = (part.mean for part in parts)
            centre[rows] = checked.centre(points[rows], places[rows], *means)
    if sparse := [filling for filling in fit.fillings if filling.coverage < _WELL_COVERED]:
        shapes, grid = fit.modes.shapes, fit.frame.grid
        changes = np.zeros((2, len(points), len(grid)))
        for filling in sparse:
            flattered = shapes[0, filling.columns] + weights.mean @ shapes[1:, filling.columns]
            changes[:, :, filling.columns] = filling.left_out - flattered, filling.left_out_variance
        for row, own in enumerate(fit.frame.aligned(points, marks.mean, places)):
            centre[row] += np.interp(own, grid, changes[0, row])
            variance[row] = np.maximum(variance[row], np.interp(own, grid, changes[1, row]))
    spread = np.sqrt(variance) if with_error else None
    return LeftOut(positions, values, Prediction(centre, spread, fit.scale))


def _with_honest_bands(fit: CurveFit) -> CurveFit:
    """Scale the errors so that 95% bands hold 95% of a new run's curve.

    The runs that were left out still helped to tune the models and to find the modes, so there is
    an allowance, which fades as the runs grow many.
    """
    if fit.left_out is None or (spread := fit.left_out.prediction.spread) is None:
        return replace(fit, tails=_TAILS)
    found, runs = fit.left_out.prediction, len(fit.left_out.values)
    errors = abs(fit.scale.forward(fit.left_out.values) - found.centre)
    varies = spread > 1e-6 * spread.max()
    seen = np.quantile(errors[varies] / spread[varies], 0.95) / 1.96 if varies.any() else 1.0
    seen, trust = max(seen, 0.3, min(3 / runs, 1.0)), runs**2 / (runs**2 + _MANY_RUNS**2)
    among_few = _ALLOWANCE * max(seen, seen**_DISCOUNT)
    factor = float(among_few ** (1 - trust) * (_LEAST_ALLOWANCE * seen) ** trust)
    scaled = replace(found, spread=spread * factor, tails=_TAILS)
    left_out = fit.left_out._replace(prediction=scaled)
    return replace(fit, error_scale=factor, tails=_TAILS, left_out=left_out)
