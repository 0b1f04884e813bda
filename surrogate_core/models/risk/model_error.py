"""How far a risk would move if the outputs were other functions that the models find plausible.

Joint draws of the outputs are made at a few hundred cases whose verdict is in doubt. Only the cases
that change sides count, so the large sample's precision is kept.
"""

import numpy as np

from surrogate_core.models.risk.limit_state import LimitState
from surrogate_core.numerics import Array
from surrogate_core.numerics.least_squares.gls import cholesky
from surrogate_core.numerics.rare.importance import TailSample

_CASES_A_SIDE = 200


def risk_changes(
    state: LimitState, sample: TailSample, count: int, rng: np.random.Generator
) -> Array:
    """Return `count` plausible differences between the true risk and the predicted one."""
    points = state.points(sample.u)
    scores = state.verdicts(points).scores
    doubt = np.exp(-(scores**2) / 4) * (abs(scores) < 12)
    sides = [
        thinned(sample.weights, doubt * side, _CASES_A_SIDE, rng)
        for side in (scores < 0, scores >= 0)
    ]
    rows, weights = (np.concatenate(parts) for parts in zip(*sides, strict=True))
    if not len(rows):
        return np.zeros(count)
    outputs = {name: _draws(state, name, points[rows], count, rng) for name in state.fits}
    fails = (state.margins_given(points[rows], outputs) < 0).any(axis=0)
    return np.asarray(fails @ weights - weights @ (scores[rows] < 0))


def thinned(
    weights: Array, interest: Array, count: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return up to `count` rows, picked by weight × interest, with weights that keep sums true."""
    masses = weights * interest
    if not masses.sum() > 1e-200:
        return np.empty(0, dtype=int), np.empty(0)
    chances = (count * masses / masses.sum()).clip(max=1)
    marks = np.floor(np.append(0, chances.cumsum()) + rng.random())
    rows = np.flatnonzero(np.diff(marks))
    return rows, weights[rows] / chances[rows]


def _draws(
    state: LimitState, name: str, points: Array, count: int, rng: np.random.Generator
) -> Array:
    """Return (count, n) values on the model's scale, in opposite pairs."""
    predictor = state.fits[name].predictor
    mean, error = state.moments(name, points)
    covariance = predictor.reported_covariance(points, False)
    half = (count + 1) // 2
    if covariance is None:
        # Errors that all move together give the widest interval.
        normal = rng.standard_normal((half, 1))
    else:
        normal = rng.standard_normal((half, len(points))) @ _root(covariance).T
    errors = normal * predictor.tails.mixing_factors(half, rng)[:, None] * error
    return np.asarray(mean + np.vstack([errors, -errors])[:count])


def _root(covariance: Array) -> Array:
    """Return a factor of the correlations, with rows of length 1 even where rounding rules."""
    spread = np.sqrt(covariance.diagonal().clip(min=1e-300))
    correlation = (covariance / spread / spread[:, None]).clip(-1, 1)
    np.fill_diagonal(correlation, 1 + 1e-6)
    try:
        factor = cholesky(correlation)
    except np.linalg.LinAlgError:
        return np.ones((len(spread), 1)) * np.eye(len(spread))[0]
    return np.asarray(factor / np.linalg.norm(factor, axis=1)[:, None])
