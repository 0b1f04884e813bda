"""The run that is expected to remove the most doubt about a risk (Bect et al. 2012).

A case r that lies z standard errors from the edge fails with chance p, and its doubt is p (1 − p).
A run at x, whose error has correlation ρ with that at r, is expected to remove

    1/2π ∫ exp(−z² / (1 + sin t)) dt,    from t = 0 to asin ρ².

The score sums this over the scatter, by importance sampling, as a share of each limit's risk.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from surrogate_core.models.risk.limit_state import LimitState, present_point
from surrogate_core.models.risk.model_error import thinned
from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.kernels import Kernel
from surrogate_core.numerics.likelihood.values import Covariance
from surrogate_core.numerics.optimisers.lbfgs import Vectorised
from surrogate_core.numerics.rare.importance import tail_sample
from surrogate_core.search.criteria.integrated_variance import IntegratedVariance
from surrogate_core.search.interface.base import Criterion
from surrogate_core.search.interface.maximise import distance_to
from surrogate_core.search.interface.score import Score
from surrogate_core.search.interface.step import Step
from surrogate_core.surrogates.fit import Fit
from surrogate_core.surrogates.kriging.predictor import KrigingPredictor
from surrogate_core.surrogates.predictor import Predictor

_CASES, _REFERENCES, _EFFORT = 2048, 200, 0.35
_SCOUTING = "Looks for another way to fail, where the runs are far apart."
_NEGLIGIBLE_RISK = 1e-11
_SETTLED = 0.01
_SCOUT_EVERY = 4
_ROUGH_THETA = 8


@dataclass(frozen=True, kw_only=True)
class SharperRisk(Criterion):
    slug = "sharper-risk"
    title = "Sharper risk"
    summary = "Runs where the doubt about the probability in each P(...) limit falls the most."
    source = "Bect et al. 2012"
    objective_range = (0, math.inf)

    def score(self, step: Step) -> Score:
        models = step.models
        if not models.problem.risk_limits:
            reason = "There is no P(...) limit to sharpen, so it lowers the models' error instead."
            return replace(IntegratedVariance().score(step), reason=reason)
        point = present_point(models)
        states = [
            LimitState.of(models, [limit.event], point, models.problem.scatter)
            for limit in models.problem.risk_limits
        ]
        doubts = []
        scouts = step.index % _SCOUT_EVERY == _SCOUT_EVERY - 1
        if not scouts:
            doubts = [
                _doubt(state.with_pending(step.pending), step.rng)
                for state in states
                if state.fits and any(f.log_likelihood is not None for f in state.fits.values())
            ]
            scouts = sum(doubt.share for doubt in doubts) < _SETTLED
        if scouts:
            doubts = [
                _doubt(_roughened(state).with_pending(step.pending), step.rng) for state in states
            ]

        def values(points: Array) -> Array:
            gains = (doubt.removed(points) for doubt in doubts)
            return np.log(sum(gains, 1e-100 * distance_to(points, step.tried_points) + 1e-300))

        return Score(
            values,
            label="Doubt removed, as a share of the risk",
            reason=_SCOUTING if scouts else "Is expected to narrow the risk's interval the most.",
            logarithmic=True,
            shown=np.exp,
            starts=np.vstack([doubt.cases for doubt in doubts]),
            own_model="It uses its own model of how errors are related along the limit's edge.",
        )


@dataclass(frozen=True)
class _Doubt:
    share: float
    cases: Array
    removed: Vectorised


def _roughened(state: LimitState) -> LimitState:
    def rough(name: str) -> Fit:
        fit = state.fits[name]
        sample = fit.predictor.sample
        theta = np.full(sample.dimension, _ROUGH_THETA / sample.dimension)
        predictor = KrigingPredictor.solve(sample, Covariance(Kernel("matern32", theta)))
        return Fit(replace(predictor, variance_factor=4.0), fit.transform, None)

    return replace(state, fits={name: rough(name) for name in state.fits})


def _doubt(state: LimitState, rng: np.random.Generator) -> _Doubt:
    size = len(state.scattering)
    sample = tail_sample(state.pessimistic_margins, size, _CASES, rng, _EFFORT)
    points = state.points(sample.u)
    verdicts = state.verdicts(points)
    chances = ndtr(-verdicts.scores)
    risk = sample.weights @ chances + _NEGLIGIBLE_RISK
    doubts = chances * (1 - chances)
    rows, weights = thinned(sample.weights, doubts, _REFERENCES, rng)
    cases, squares = points[rows], verdicts.scores[rows] ** 2
    parts = [
        (verdicts.blame[name][rows], _squared_correlations(fit.predictor, cases))
        for name, fit in state.fits.items()
        if len(rows)
    ]

    def removed(points: Array) -> Array:
        none = np.zeros((len(points), len(rows)))
        explained = sum((blame * related(points) for blame, related in parts), none).clip(max=1)
        gains = np.arcsin(explained) * np.exp(-squares / (1 + 0.65 * explained))
        return np.asarray(gains @ weights / (2 * np.pi * risk))

    return _Doubt(float(sample.weights @ doubts / risk), cases, removed)


def _squared_correlations(predictor: Predictor, cases: Array) -> Vectorised:
    """Return the (n, cases) ρ² between the errors of runs at n points and those at the cases."""
    variances, covariance_with = predictor.moments(cases)[1], predictor.error_covariance_with(cases)
    assert variances is not None
    least = 1e-6 * variances.max() + 1e-300

    def squares(points: Array) -> Array:
        if covariance_with is None:
            gaps = np.linalg.norm(points[:, None] - cases, axis=2)
            return np.exp(-2 * (gaps / (distance_to(cases, predictor.sample.X) + 1e-9)) ** 2)
        own = predictor.moments(points)[1]
        assert own is not None
        found = covariance_with(points) ** 2 / (variances + least)
        return np.asarray(found / (own + predictor.noise_variance + least)[:, None])

    return squares
