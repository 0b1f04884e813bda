"""Keeping a textbook formula from leading the search where the model itself expects nothing.

The formulas read the plotted ŷ and s as a normal distribution, which can mislead in two ways. On a
skewed scale, s is largest where the prediction is worst, and nearly all of it lies on the bad
side. And a simulation's numerical noise repeats exactly, so a run beside another teaches nothing,
although s does not vanish there. The plot keeps the formula. The search discounts a point only by
as much as the formula overstates it beyond the factor `_TOLERATED`.
"""

from dataclasses import replace

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.gaussian import log_improvement
from surrogate_core.numerics.optimisers.lbfgs import Vectorised
from surrogate_core.search.interface.score import Score
from surrogate_core.search.interface.step import Step

_TOLERATED = 10.0
_TINY = 1e-150


def discounted(step: Step, score: Score, *, seeks_gain: bool = True) -> Score:
    """Return the score with its discount. A model with a plain scale and no noise has none."""
    outputs = step.models.main_outputs
    if not step.beliefs.reported or len(outputs) > 1 or outputs[0] not in step.beliefs.fits:
        return score
    found = [_noise_excess(step, outputs[0]), _skew_excess(step) if seeks_gain else None]
    excesses = [excess for excess in found if excess is not None]

    def log_discount(points: Array) -> Array:
        return np.fmin(np.log(_TOLERATED) - sum(excess(points) for excess in excesses), 0)

    return replace(score, log_discount=log_discount) if excesses else score


def _skew_excess(step: Step) -> Vectorised | None:
    """Return ln of the normal formula's expected improvement over the tuned model's own.

    That one is on the model's scale, and has none of the widening that makes intervals hold.
    """
    objective = step.models.problem.objectives[0]
    fit = step.beliefs.fits[objective.name]
    transform = fit.transform
    if transform.kind == "none" or objective.target is not None:
        return None
    best = np.array([step.objective.unscaled(step.best)])
    slope = transform.derivatives(best)[0]

    def log_gain(rise: Array, std: Array | None) -> Array:
        assert std is not None
        std = np.maximum(std, _TINY)
        return np.log(std) + log_improvement((-objective.sign * rise / std).clip(-1e6, 1e6))

    def excess(points: Array) -> Array:
        prediction = step.beliefs.predict(objective.name, points)
        variance = fit.predictor.moments(points)[1]
        assert variance is not None
        spread = np.sqrt(variance + fit.predictor.noise_variance)
        own = log_gain(prediction.centre - transform.forward(best), spread)
        return (log_gain(prediction.mean - best, prediction.std) - own + np.log(slope)).clip(0)

    return excess


def _noise_excess(step: Step, output: str) -> Vectorised | None:
    """Return ln of the error with noise over the re-interpolated one, which is zero at the runs."""
    predictor = step.beliefs.fits[output].predictor
    if step.models.is_experiment or (interpolant := predictor.reinterpolated()) is predictor:
        return None

    def excess(points: Array) -> Array:
        noisy, smooth = predictor.moments(points)[1], interpolant.moments(points)[1]
        assert noisy is not None and smooth is not None
        ratio = (noisy + predictor.noise_variance) / np.maximum(smooth, _TINY)
        return np.log(ratio.clip(1)) / 2

    return excess
