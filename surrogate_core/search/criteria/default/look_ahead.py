"""The knowledge gradient (Frazier, Powell and Dayanik 2009), for noisy results.

Under noise the answer is the minimum of the model, not the best run. A run at x moves the mean at a
by b(a, x) Z, with Z standard normal and b = cov(a, x) / √(s²(x) + τ²). Its worth is

    KG(x) = min_a ŷ(a) − E[min_a (ŷ(a) + b(a, x) Z)].

Runs on the sides of a bowl locate its bottom far better than repeats at the bottom do, which
expected improvement cannot see.
"""

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.optimisers.lbfgs import climb
from surrogate_core.search.criteria.default.constants import Constants
from surrogate_core.search.interface.score import UNSCALED_ERROR, Score
from surrogate_core.search.interface.step import Step

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(8)
_WEIGHTS /= _WEIGHTS.sum()


def knowledge_gradient(step: Step, constants: Constants) -> Score | None:
    """Return the score, or None if the model cannot say how a run would move its minimum."""
    belief, predictor = step.objective, step.objective.predictor
    if predictor is None or belief.target is not None or not belief.noise_variance:
        return None
    answers = possible_answers(step, constants)
    covariance = predictor.error_covariance_with(answers) if len(answers) > 1 else None
    if covariance is None:
        return None
    gaps = belief.mean(answers)
    unit = belief.unit_at(gaps.min())
    gaps -= gaps.min()

    def values(points: Array) -> Array:
        shifts = covariance(points) / belief.moments(points)[1][:, None]
        return np.log(expected_fall(gaps, shifts) + 1e-15)

    return Score(
        values,
        label="Knowledge gradient",
        reason="Results are noisy, and a run here should tell the most about where the best is.",
        logarithmic=True,
        shown=lambda values: unit * np.exp(values),
        own_model=UNSCALED_ERROR,
    )


def expected_fall(gaps: Array, shifts: Array) -> Array:
    """Return −E[min(gaps + shifts Z)] for each row of `shifts`. The least of `gaps` is 0."""
    shifts = shifts - shifts[:, [gaps.argmin()]]
    return -(_WEIGHTS @ np.array([(gaps + node * shifts).min(axis=1) for node in _NODES]))


def possible_answers(step: Step, constants: Constants) -> Array:
    """Return the designs that may turn out best: the model's minimum, and others at all ranges."""
    region, rng, count = step.models.region, step.rng, constants.possible_answers
    points = step.search.listed_points
    if points is None:
        free, centre = region.encoding.continuous, step.best_point[None]
        if free.any():
            whole = np.zeros(len(free)), np.ones(len(free))
            centre = climb(lambda at: -step.objective.mean(at), centre, free, whole, np.ones(1) / 5)
        offsets = 10 ** rng.uniform(-2.7, -0.7, (count, 1)) * rng.normal(size=(count, len(free)))
        near = region.repair(np.vstack([centre, centre + offsets]).clip(0, 1))
        points = np.vstack([near, step.X[step.ranking[:20]], region.sample(count // 2, rng)])
    points = points[region.contains(points) & (step.log_feasibility(points) > np.log(0.5))]
    if len(points) <= 2 * count:
        return points
    mean, std = step.objective.moments(points)
    return points[np.argsort(mean - std)[: 2 * count]]
