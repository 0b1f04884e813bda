"""Where a risk comes from: its separate regions of failure, and each input's share."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate_core.models.risk.limit_state import LimitState
from surrogate_core.numerics import Array
from surrogate_core.numerics.rare.design_points import nearest_failure, spread_out
from surrogate_core.numerics.rare.importance import TailSample

_LEAST_SHARE, _MOST_REGIONS = 0.005, 16


@dataclass(frozen=True)
class FailureRegion:
    """One way to fail.

    Attributes
    ----------
    case : dict
        The inputs at its likeliest failing case.
    distance : float
        How many standard deviations that case lies from the median one.
    share : float
        Its share of the risk, from 0 to 1.
    """

    case: dict[str, Any]
    distance: float
    share: float


def failure_regions(
    state: LimitState, sample: TailSample, fails: Array, rng: np.random.Generator
) -> list[FailureRegion]:
    """Return the regions that hold some of the risk, with the likeliest case first."""
    if not fails.any():
        return []

    def margin(u: Array) -> Array:
        return np.asarray(np.fmin.reduce(state.margins_at(state.points(u))))

    u, weights = sample.u[fails], sample.weights[fails]
    origin = np.zeros((1, u.shape[1]))
    if margin(origin)[0] < 0:
        return [FailureRegion(_case(state, origin[0]), 0.0, 1.0)]
    centres = np.vstack(sample.design_points[: len(state.ways)])
    for _ in range(4):
        # A case nearer than the centre in its direction belongs to a corner, which has no slope.
        depths = (u @ centres.T / np.vecdot(centres, centres)).max(axis=1, initial=0)
        strays = depths < 0.7 if len(centres) else np.ones(len(u), dtype=bool)
        strays |= np.vecdot(u, u) < 0.95 * np.vecdot(centres, centres).min(initial=np.inf)
        if weights[strays].sum() < 0.05 * weights.sum():
            break
        start = u[strays][np.vecdot(u[strays], u[strays]).argmin()]
        centres = np.vstack([centres, nearest_failure(margin, start, rng)])
    centres = spread_out(centres, _MOST_REGIONS, 0.9)
    distances = np.linalg.norm(centres, axis=1)
    nearest = (u @ (centres.T / np.maximum(distances, 1e-12))).argmax(axis=1)
    shares = np.bincount(nearest, weights, len(centres)) / weights.sum()
    return [
        FailureRegion(_case(state, centre), float(distance), float(share))
        for centre, distance, share in zip(centres, distances, shares, strict=True)
        if share >= _LEAST_SHARE or distance == distances[0]
    ]


def input_shares(state: LimitState, sample: TailSample, fails: Array) -> dict[str, float]:
    """Return each input's share of the risk, largest first. They add up to 1.

    A share is d ln P / d ln σ, if that is positive, plus the square of the input's mean among the
    failures. For a flat edge both are proportional to FORM's α². The first also sees an input that
    fails on both sides, and the second one whose risk is near ½.
    """
    if not fails.any():
        return {}
    u, weights = sample.u[fails], sample.weights[fails] / sample.weights[fails].sum()
    if sample.chance(fails)[0] > 0.5 and not fails.all():
        u, weights = sample.u[~fails], sample.weights[~fails] / sample.weights[~fails].sum()
    factor = state.scattering.cholesky
    own, pull = u @ factor.T, u @ np.linalg.inv(factor)
    parts = (weights @ (own * pull) - 1).clip(min=0) + ((weights @ own) * (weights @ pull)).clip(0)
    if not parts.sum():
        parts = abs(weights @ (own * pull) - 1)
    order = np.argsort(-parts, kind="stable")
    return {state.scattering.names[j]: float(parts[j] / parts.sum()) for j in order}


def _case(state: LimitState, u: Array) -> dict[str, Any]:
    design = state.design
    values = state.models.encoding.values(state.points(u[None]), rounded=False)
    scattered = (name for name in state.scattering.names if design[name] is not None)
    return design | {name: float(values[name][0]) for name in scattered}
