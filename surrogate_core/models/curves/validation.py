"""Predicting runs' curves from fits that never saw them.

Each fold finds its modes and landmarks again. Only the scale and the kind of alignment are kept.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np

from surrogate_core.base.progress import checkpoint
from surrogate_core.models.curves.fit import CurveFit
from surrogate_core.models.curves.fitting import Form, fit_curves
from surrogate_core.models.curves.table import checked_points, mean_curve
from surrogate_core.models.models import Models
from surrogate_core.models.validation import Scheme, Validation, bands_of, validation_of
from surrogate_core.numerics import Array
from surrogate_core.problem.curves.output import Curve
from surrogate_core.problem.curves.values import CurveValues
from surrogate_core.surrogates import Surrogate
from surrogate_core.surrogates.sample import Sample, design_groups

# Families are compared on this many modes at most, as each is a fit in every fold.
_MOST_COMPARED_MODES = 12


@dataclass(frozen=True)
class CurveValidation(Validation):
    """A validation with an entry for each checked point, so that `rows` repeat.

    Its values are taken from the runs' `mean` curve. So NRMSE compares the model with that curve,
    and not with one number, which any model would beat.
    """

    positions: Array = field(default_factory=lambda: np.zeros(0))
    mean: Array = field(default_factory=lambda: np.zeros(0))

    def errors_by_run(self) -> dict[int, float]:
        """Return the root mean square error of each row that was held out."""
        squares = np.bincount(self.rows, (self.actual - self.predicted) ** 2)
        counts = np.bincount(self.rows)
        return {row: float(np.sqrt(squares[row] / counts[row])) for row in set(self.rows.tolist())}


@dataclass(frozen=True, kw_only=True)
class CurveSample(Sample):
    """The runs of a curve, for a leaderboard. `y` is each curve's mean value."""

    output: Curve
    curves: Sequence[CurveValues]
    whole_fit: Callable[[], CurveFit]

    @classmethod
    def of_models(cls, models: Models, name: str) -> "CurveSample":
        runs = models.done_runs(name)
        curves = [run.outputs[name] for run in runs]
        means = np.array([curve.known[1].mean() for curve in curves])
        plain = vars(Sample.of(models.points_of(runs), means))
        plain["is_noisy"] = models.is_experiment if models.is_experiment or models.noise else None
        output = models.problem.curves[name]
        return cls(**plain, output=output, curves=curves, whole_fit=lambda: models.curve(name))

    def cross_validated(self, surrogate: Surrogate, scheme: Scheme) -> CurveValidation:
        """Validate a family as the model of each mode, in the form that the study's model has."""
        method, masks = scheme.splits(design_groups(self.X))
        modes = min(len(self.whole_fit().modes.fits), _MOST_COMPARED_MODES)
        return self.held_out(surrogate, masks, method, modes)

    def held_out(
        self, surrogate: Surrogate | None, masks: list[Array], method: str, modes: int | None = None
    ) -> CurveValidation:
        """Predict the runs in each mask from the others, as far as those reach."""
        whole, (positions, values) = self.whole_fit(), checked_points(self.curves)
        form, mean = Form(whole.scale, whole.alignment, modes), mean_curve(self.curves, positions)
        entries, parts, began = np.arange(values.size).reshape(values.shape), [], time.thread_time()
        for done, mask in enumerate(masks):
            checkpoint(done / len(masks), f"Checking the model of {self.output.name}")
            fit = self.without(mask, surrogate, form)
            for row in np.flatnonzero(mask).tolist():
                bands = bands_of_curve(fit, self.X[row], positions[row])
                parts.append((entries[row], bands - mean[row, :, None]))
        seconds = (time.thread_time() - began) / len(masks)
        tested = len(set(design_groups(self.X)[np.any(masks, axis=0)]))
        found = validation_of(method, tested, seconds, (values - mean).ravel(), parts)
        plain = {item.name: getattr(found, item.name) for item in fields(Validation)}
        return CurveValidation(
            **plain | {"rows": found.rows // values.shape[1]},
            positions=positions.ravel()[found.rows],
            mean=mean.ravel()[found.rows],
        )

    def without(self, mask: Array, surrogate: Surrogate | None, form: Form) -> CurveFit:
        """Return the fit to the runs outside a mask."""
        kept = [self.curves[row] for row in np.flatnonzero(~mask).tolist()]
        return fit_curves(
            self.X[~mask], kept, self.output, surrogate, is_noisy=self.is_noisy, form=form
        )


def bands_of_curve(fit: CurveFit, point: Array, positions: Array) -> Array:
    """Return `bands_of` one design's curve. Beyond the fit's span, its ends are held."""
    found = fit.predict(point[None], positions.clip(*fit.span))
    spread = None if found.spread is None else found.spread[0]
    return bands_of(replace(found, centre=found.centre[0], spread=spread))
