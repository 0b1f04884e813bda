"""The run that removes the most error over the whole region (Cohn 1996).

A run at x removes the share ρ²(x, r) of the model's variance at r, where ρ is the correlation of
the two errors, with the noise counted in the first. The score is

    Σ_outputs mean over r of ρ²(x, r) s²(r) / var(y),

where r ranges over the allowed region. Unlike the largest error, it is not drawn to the bounds.
"""

import math
from dataclasses import dataclass

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.optimisers.lbfgs import Vectorised
from surrogate_core.search.interface.base import Criterion
from surrogate_core.search.interface.maximise import distance_to
from surrogate_core.search.interface.score import Score
from surrogate_core.search.interface.step import Step
from surrogate_core.surrogates.fit import Fit

_REFERENCE_POINTS = 400


@dataclass(frozen=True, kw_only=True)
class IntegratedVariance(Criterion):
    slug = "integrated-variance"
    title = "Least overall error"
    summary = "Runs where the models of all outputs gain the most, over the whole region."
    source = "Cohn 1996"
    objective_range = (0, math.inf)

    def score(self, step: Step) -> Score:
        models, references = step.models, _references(step)
        gains = [
            _variance_removed(step.beliefs.fits[name], references, models.sample(name).y)
            for name in models.problem.measured_in(models.main_outputs) or step.beliefs.fits
        ]

        def values(points: Array) -> Array:
            return np.log(sum((gain(points) for gain in gains), np.full(len(points), 1e-300)))

        return Score(
            values,
            label="Squared error removed, over the outputs' variance",
            reason="Is expected to lower the models' error the most, over the whole region.",
            logarithmic=True,
            shown=np.exp,
            spacing=0.01,
            own_model="It uses its own model of how errors are related across the whole region.",
        )


def _references(step: Step) -> Array:
    """Return points across the allowed region, without those that are expected to fail."""
    points = step.search.listed_points
    if points is None:
        points = step.models.region.sample(_REFERENCE_POINTS, step.rng)
    else:
        points = step.rng.permutation(points[step.models.region.contains(points)])
    points = points[:_REFERENCE_POINTS]
    working = ~step.expects_failure(points)
    return points[working] if working.any() else points


def _variance_removed(fit: Fit, references: Array, results: Array) -> Vectorised:
    """Return the score's term for one output."""
    predictor, spread = fit.predictor, float(np.std(results))
    std, variances = fit.predict(references).std, predictor.moments(references)[1]
    if std is None or variances is None or not spread or not len(references):
        return lambda points: np.zeros(len(points))
    least = 1e-9 * variances.max() + 1e-300
    # The share of the reported error that is noise stays, whatever is run.
    removable = (std / spread) ** 2 * variances / (variances + predictor.noise_variance + least)
    covariance_with = predictor.error_covariance_with(references)

    def removed(points: Array) -> Array:
        own = predictor.moments(points)[1]
        assert own is not None
        if covariance_with is None:
            squares = _nearness(points, references, predictor.sample.X)
        else:
            squares = covariance_with(points) ** 2 / (variances + least)
            squares /= (own + predictor.noise_variance + least)[:, None]
        return squares.clip(max=1) @ removable / len(references)

    return removed


def _nearness(points: Array, references: Array, runs: Array) -> Array:
    """Stand in for ρ² where a family has no covariance, by the distances to x and to the runs."""
    gaps = np.array([distance_to(references, point[None]) for point in points])
    return np.exp(-2 * (gaps / (distance_to(references, runs) + 1e-9)) ** 2)
