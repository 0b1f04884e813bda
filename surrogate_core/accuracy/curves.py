"""What the verdict on a curve's model needs: its spread, its own error, and held-out curves."""

from dataclasses import dataclass

import numpy as np

from surrogate_core.accuracy.held_out import fold_masks
from surrogate_core.accuracy.space import Layout
from surrogate_core.accuracy.suspects import Suspect
from surrogate_core.models.curves.fit import CurveFit
from surrogate_core.models.curves.fitting import Form
from surrogate_core.models.curves.of_runs import usable_surrogate
from surrogate_core.models.curves.table import checked_points, mean_curve, spread_evenly
from surrogate_core.models.curves.validation import CurveSample, CurveValidation, bands_of_curve
from surrogate_core.models.models import Models
from surrogate_core.numerics import Array
from surrogate_core.numerics.measures import rms

_PROBED_DESIGNS, _PROBED_POSITIONS = 128, 200
# With many runs, as many folds are fitted as test this many of them.
_ENOUGH_RUNS = 60
_FEWEST_FOR_SUSPECTS = 10
# A suspect is missed this many times as far as any other run, by this many half widths of its
# band, and by this share of the curves' spread.
_LEAD, _OVER_BAND, _HARMLESS = 5.0, 3.0, 0.3


@dataclass(frozen=True)
class SuspectCurve(Suspect):
    """`value` and `expected` are at the position where they differ most, which `place` names."""

    place: str

    @property
    def text(self) -> str:
        return (
            f"Run {self.run} looks wrong: at {self.place} its {self.output} is {self.value:.6g}, "
            f"where the other runs point to {self.expected:.4g}."
        )


def distances_from_mean(models: Models, name: str) -> Array:
    """Return each run's root mean square distance from the runs' mean curve."""
    curves = [run.outputs[name] for run in models.done_runs(name)]
    if not curves:
        return np.zeros(0)
    positions, values = checked_points(curves)
    distances = np.array([rms(row) for row in values - mean_curve(curves, positions)])
    return distances * (distances.max() > 1e-13 * abs(values).max())


def own_error(fit: CurveFit, probes: Array) -> float:
    """Return the root mean square of the model's standard error, or 0 if it has none."""
    positions = fit.grid[spread_evenly(len(fit.grid), _PROBED_POSITIONS)]
    std = fit.predict(probes[:_PROBED_DESIGNS], positions).std
    return 0.0 if std is None else rms(std)


def held_out_curves(models: Models, name: str, layout: Layout) -> CurveValidation:
    """Return the predictions of each cluster of runs, from fits that never saw it."""
    masks = fold_masks(layout)
    masks = masks[: 1 + int(np.searchsorted(np.cumsum(np.sum(masks, axis=1)), _ENOUGH_RUNS))]
    method = f"{len(masks)} fits, each without some of the runs and their close neighbours"
    surrogate = usable_surrogate(models.chosen_surrogate)
    return CurveSample.of_models(models, name).held_out(surrogate, masks, method)


def suspect_curves(models: Models, name: str) -> list[Suspect]:
    """Return the run that is worst predicted, if a fit without it misses it alone, and by far."""
    fit, sample = models.curve(name), CurveSample.of_models(models, name)
    if fit.left_out is None or len(sample.merged()) < _FEWEST_FOR_SUSPECTS:
        return []
    errors = _left_out_errors(fit)
    row = int(errors.argmax())
    if errors[row] < _HARMLESS * np.median(distances_from_mean(models, name)):
        return []
    others = sample.without(np.arange(len(sample)) == row, None, Form(fit.scale, fit.alignment))
    positions, values = fit.left_out.positions[row], fit.left_out.values[row]
    expected, low, high, *_ = bands_of_curve(others, sample.X[row], positions).T
    bar = max(_LEAD * _left_out_errors(others).max(), _OVER_BAND * rms(high - low) / 2)
    if rms(values - expected) <= bar:
        return []
    at, run = int(abs(values - expected).argmax()), models.done_runs(name)[row]
    place = f"{fit.output.along} = {positions[at]:.4g}"
    return [SuspectCurve(run.id, name, float(values[at]), float(expected[at]), place)]


def _left_out_errors(fit: CurveFit) -> Array:
    assert fit.left_out is not None
    return np.array([rms(row) for row in fit.left_out.values - fit.left_out.prediction.mean])
