"""The space-filling runs that come before a criterion has anything to go on."""

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.problem.runs import State
from surrogate_core.search.interface.maximise import distance_to
from surrogate_core.search.interface.score import Choice
from surrogate_core.search.snapshot import Snapshot


def plan_size(snapshot: Snapshot) -> int:
    """Return the first plan's size. It is small, as runs that a model chooses teach more."""
    strategy, inputs = snapshot.strategy, len(snapshot.encoding.varied)
    size = min(2 * inputs + 1, inputs + 5)
    if snapshot.budget is not None:
        size = max(2, min(size, snapshot.budget // 2))
    size = strategy.plan.own_size(snapshot.region) or size
    return strategy.plan_size or max(size, strategy.plan.smallest_size(snapshot.encoding))


def first_plan(snapshot: Snapshot, count: int) -> list[Choice]:
    """Return up to `count` points of the plan, which is the same whole or asked for in parts."""
    runs = [run for run in snapshot.runs if run.state != State.EXCLUDED]
    size = plan_size(snapshot) if runs else max(plan_size(snapshot), count)
    if len(runs) >= size:
        return []
    given = [run for run in runs if not run.plan]
    rng = np.random.default_rng([snapshot.seed, len(given)])
    existing = snapshot.points_of(given) if given else None
    points = snapshot.strategy.plan.points(snapshot.region, size - len(given), rng, existing)
    if snapshot.candidates is not None:
        points = _nearest_candidates(snapshot, points, snapshot.points_of(given))
    points = points[distance_to(points, snapshot.points) > 1e-5][: min(count, size - len(runs))]
    reason = f"Part of the first plan ({snapshot.strategy.plan.title})"
    reason += "." if snapshot.strategy.plan.has_own_size else ", which fills the space."
    return [Choice(point, reason, plan=snapshot.strategy.plan.slug) for point in points]


def _nearest_candidates(snapshot: Snapshot, points: Array, taken: Array) -> Array:
    listed = snapshot.listed_points
    assert listed is not None
    listed = listed[snapshot.region.contains(listed) & (distance_to(listed, taken) > 1e-5)]
    chosen = listed[:0]
    for point in points:
        if len(listed):
            chosen = np.vstack([chosen, listed[distance_to(listed, point[None]).argmin()]])
            listed = listed[distance_to(listed, chosen[-1:]) > 1e-5]
    return chosen
