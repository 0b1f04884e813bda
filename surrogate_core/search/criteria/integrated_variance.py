"""The run that removes the most error over the whole region (Cohn 1996).

A run at x removes the share ρ²(x, r) of the model's variance at r, where ρ is the correlation of
the two errors, with the noise counted in the first. The score is

    Σ_outputs mean over r of ρ²(x, r) w(r) s²(r) / var(y),

where r ranges over the allowed region, s is the error in the user's units, and w says how wrong
cross-validation finds the model near r. Unlike the largest error, it is not drawn to the bounds.
A curve counts as one output, through the models of its modes.

A model that has missed a feature is sure of itself there. So a part of each output's error is
spread as a rough model would spread it, which keeps every gap and every input in play.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate_core.base.component import setting
from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.forms import Form
from surrogate_core.numerics.likelihood.values import Covariance
from surrogate_core.numerics.optimisers.lbfgs import Vectorised
from surrogate_core.search.criteria.error_weights import error_weights
from surrogate_core.search.interface.base import Criterion
from surrogate_core.search.interface.maximise import distance_to
from surrogate_core.search.interface.score import Score
from surrogate_core.search.interface.step import Step
from surrogate_core.surrogates.kriging.predictor import KrigingPredictor
from surrogate_core.surrogates.predictor import Predictor
from surrogate_core.surrogates.sample import Sample

_REFERENCE_POINTS = 256
# The rough model's θ, and about the sum of its inputs' shares.
_ROUGH_THETA, _SHARES = 8.0, 1.2
_MOST_RUNS_TO_DOUBT = 600
# A curve's modes that hold less than this share of the leading mode's error are left out.
_NEGLIGIBLE_MODE, _MOST_MODES = 0.02, 5


@dataclass(frozen=True, kw_only=True)
class IntegratedVariance(Criterion):
    slug = "integrated-variance"
    title = "Least overall error"
    summary = "Runs where the models of all outputs gain the most, over the whole region."
    source = "Cohn 1996"
    objective_range = (0, math.inf)

    doubt: float = setting(
        0.25,
        "A further share of the error that is spread over every gap, in case the model has missed "
        "a feature.",
        low=0,
        high=10,
    )

    def can_score(self, step: Step) -> bool:
        return step.models.can_search or bool(step.models.curves_to_model)

    def score(self, step: Step) -> Score:
        references = _references(step)
        parts = [*_numbers(step, references), *_modes(step, references)]
        gains = [gain for part in parts for gain in part.gains(step, references, self.doubt)]

        def values(points: Array) -> Array:
            return np.log(sum((gain(points) for gain in gains), np.full(len(points), 1e-300)))

        return Score(
            values,
            label="Squared error removed, over the outputs' variance",
            reason="Is expected to lower the models' error the most, over the whole region.",
            logarithmic=True,
            shown=np.exp,
            spacing=0.01,
            is_broad=True,
            own_model="It uses its own model of how errors are related across the whole region.",
        )


@dataclass(frozen=True)
class _Part:
    """One model, as fitted and with the pending runs counted.

    `errors` are its squared errors at the references, over the variance of its output.
    """

    fitted: Predictor
    believed: Predictor
    errors: Array

    def gains(self, step: Step, references: Array, doubt: float) -> Iterator[Vectorised]:
        if not self.errors.any():
            return
        is_experiment, before = step.models.is_experiment, _variances(self.fitted, references)
        # In an experiment, the share of the error that is noise stays, whatever is run.
        stays = self.fitted.noise_variance * is_experiment
        removable = self.errors * before / (before + stays + 1e-300)
        removable *= error_weights(self.fitted, references)
        if len(step.pending):
            # The pending runs have already removed their share.
            before = (
                before if is_experiment else _variances(self.fitted.reinterpolated(), references)
            )
            removable *= (_variances(self.believed, references) / (before + 1e-300)).clip(0, 1)
        yield _variance_removed(self.believed, references, removable)
        if doubt and (rough := _rough(self.believed)) is not None:
            spread = _variances(rough, references)
            spread *= doubt * removable.sum() / (spread.sum() + 1e-300)
            yield _variance_removed(rough, references, spread)


def _variances(predictor: Predictor, points: Array) -> Array:
    variances = predictor.moments(points)[1]
    assert variances is not None
    return variances


def _references(step: Step) -> Array:
    """Return points across the allowed region, without those that are expected to fail."""
    points = step.search.listed_points
    if points is None:
        points = step.models.region.even_sample(_REFERENCE_POINTS, step.rng)
    else:
        points = step.rng.permutation(points[step.models.region.contains(points)])
    points = points[:_REFERENCE_POINTS]
    working = ~step.expects_failure(points)
    return points[working] if working.any() else points


def _numbers(step: Step, references: Array) -> Iterator[_Part]:
    models, believed = step.models, step.beliefs.fits
    names = models.problem.measured_in(models.main_outputs) or believed
    for name in (name for name in names if name in believed):
        fit, spread = models.fit(name), float(np.std(models.sample(name).y))
        if spread and len(references) and (std := fit.predict(references).std) is not None:
            yield _Part(fit.predictor, believed[name].predictor, (std / spread) ** 2)


def _modes(step: Step, references: Array) -> Iterator[_Part]:
    models = step.models
    for name in models.curves_to_model:
        modes = [
            (weight, fit.predictor, weight * variance)
            for weight, fit in models.curve(name).mode_fits
            if (variance := fit.predictor.reported_moments(references)[1]) is not None
        ]
        # Each mode's results are standardised, so the weights add up to the curve's variance.
        spread = sum(weight for weight, _, _ in modes) + 1e-300
        modes.sort(key=lambda mode: -mode[2].sum())
        for _, fitted, errors in modes[:_MOST_MODES]:
            if errors.sum() > _NEGLIGIBLE_MODE * modes[0][2].sum():
                believed = fitted if models.is_experiment else fitted.reinterpolated()
                for point in step.pending:
                    believed = believed.condition(point, float(believed.mean(point[None])[0]))
                yield _Part(fitted, believed, errors / spread)


def _rough(predictor: Predictor) -> KrigingPredictor | None:
    """Return a Matérn model of the same runs, in which no input is idle. Only its error counts.

    Its effects are separate, so it also spreads the runs along each input, as a hypercube does.
    """
    X, activity = predictor.sample.X, predictor.column_activity
    if activity is None or not 1 < len(X) <= _MOST_RUNS_TO_DOUBT:
        return None
    weights = 0.3 + np.sqrt(activity / activity.mean())
    shares = np.minimum(_SHARES / len(activity) * weights, 0.9)
    kernel: Any = Form("matern52", np.full(len(activity), _ROUGH_THETA), shares=shares)
    noise = max(min(predictor.noise_variance, 1.0), 1e-10)
    return KrigingPredictor.solve(Sample.of(X, predictor.sample.y), Covariance(kernel, noise))


def _variance_removed(predictor: Predictor, references: Array, removable: Array) -> Vectorised:
    """Return how much of the `removable` error at the references a run at each point removes."""
    variances = _variances(predictor, references)
    least = 1e-9 * variances.max() + 1e-300
    covariance_with = predictor.error_covariance_with(references)

    def removed(points: Array) -> Array:
        if covariance_with is None:
            squares = _nearness(points, references, predictor.sample.X)
        else:
            squares = covariance_with(points) ** 2 / (variances + least)
            squares /= (_variances(predictor, points) + predictor.noise_variance + least)[:, None]
        return squares.clip(max=1) @ removable / len(references)

    return removed


def _nearness(points: Array, references: Array, runs: Array) -> Array:
    """Stand in for ρ² where a family has no covariance, by the distances to x and to the runs."""
    gaps = np.array([distance_to(references, point[None]) for point in points])
    return np.exp(-2 * (gaps / (distance_to(references, runs) + 1e-9)) ** 2)
