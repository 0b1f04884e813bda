"""Finding the designs on the predicted edges of the limits, by sequential quadratic programming.

Where several limits are active, a score that is weighted by the chance of meeting them has its
peak on a ridge too thin for sampling or for a gradient method. SLSQP (Kraft 1988) follows the
edges themselves. Its answers are only candidates: the weighted score still chooses among them.
"""

from contextlib import suppress

import numpy as np
from scipy.optimize import minimize

from surrogate_core.numerics import Array
from surrogate_core.numerics.optimisers.lbfgs import Vectorised
from surrogate_core.search.interface.score import Guide
from surrogate_core.search.interface.step import Step

Box = tuple[Array, Array]

# Evaluations of the models, for a first solution and for one that starts from the last.
_FIRST_EFFORT, _LATER_EFFORT = 20, 6
# As shares of the box's width: the step of a difference, and the room left for rounding.
_DIFFERENCE, _INSET = 1e-4, 1e-8
# Limits that are known to rounding error are also tried with only this much room.
_CLOSEST = 1e-11
# The margins of a range take no more than this share of it each, so that its middle stays open.
_MOST_OF_A_RANGE = 0.45
# The errors grow away from the runs, so a part of the way may be better than the whole.
_PARTS_OF_THE_WAY = np.array([0.1, 0.25, 0.5, 0.75])[:, None]


class _EffortSpent(Exception):
    """SLSQP can limit its iterations, but not the evaluations of its line searches."""


def edge_points(step: Step, guide: Guide, leader: Array, box: Box) -> Array:
    """Return the guide's maxima within the predicted limits, from `leader` and from restarts."""
    region = step.models.region
    free = region.encoding.continuous & (box[1] > box[0])
    if not free.any():
        return leader[None]
    restarts = np.where(free, step.rng.uniform(*box, (guide.restarts, len(leader))), leader)
    found, no_margins = [], np.zeros(len(step.limits))
    for start in (leader, *restarts):
        point = _solved(step, guide.values, start, free, box, no_margins, _FIRST_EFFORT)
        found.append(point[None])
        for deviations in guide.margins:
            errors = np.array([limit.belief.moments(point[None])[1][0] for limit in step.limits])
            if errors.max(initial=0) < _INSET:
                if len(errors) and _keeps_every_digit(step):
                    effort = _LATER_EFFORT
                    point = _solved(
                        step, guide.values, point, free, box, no_margins, effort, _CLOSEST
                    )
                    found.append(point[None])
                break
            point = _solved(
                step, guide.values, point, free, box, deviations * errors, _LATER_EFFORT
            )
            found.append(point[None])
        if start is leader:
            found.append(start + _PARTS_OF_THE_WAY * (point - start))
    return region.repair(np.vstack(found))


def _keeps_every_digit(step: Step) -> bool:
    """Return whether the last design came back unrounded, as none from a spreadsheet does."""
    values = step.models.scored_runs[-1].inputs.values()
    return any(isinstance(value, float) and float(f"{value:.15g}") != value for value in values)


def _solved(
    step: Step,
    values: Vectorised,
    start: Array,
    free: Array,
    box: Box,
    margins: Array,
    effort: int,
    inset: float = _INSET,
) -> Array:
    """Maximise `values` with each limit on outputs moved inwards by its margin."""
    width = (box[1] - box[0])[free]
    directions = np.eye(len(start))[free] * width[:, None]
    stencil = _DIFFERENCE * np.vstack([np.zeros(len(start)), directions, -directions])
    seen: dict[bytes, tuple[Array, Array]] = {}

    def measured(offsets: Array) -> tuple[Array, Array]:
        """Return the loss and the slacks, with their gradients as rows."""
        if (key := offsets.tobytes()) not in seen:
            if len(seen) == effort:
                raise _EffortSpent
            points = start + offsets @ directions + stencil
            table = np.array([-values(points), *_slacks(step, points, margins)])
            table = np.nan_to_num(table).clip(-1e30, 1e30)
            rises = table[:, 1 : len(width) + 1] - table[:, len(width) + 1 :]
            seen[key] = table[:, 0], rises / (2 * _DIFFERENCE)
        return seen[key]

    # Dividing by the slopes makes each slack a distance, however badly a limit is scaled.
    origin = np.zeros(len(width))
    scales = np.linalg.norm(measured(origin)[1], axis=1).clip(1e-6)
    slacks = {
        "type": "ineq",
        "fun": lambda offsets: measured(offsets)[0][1:] / scales[1:] - inset,
        "jac": lambda offsets: measured(offsets)[1][1:] / scales[1:, None],
    }
    # SLSQP asks for a gradient only at the points that its line search accepts.
    accepted = [origin]

    def gradient(offsets: Array) -> Array:
        accepted.append(offsets.copy())
        return measured(offsets)[1][0] / scales[0]

    with suppress(_EffortSpent):
        result = minimize(
            lambda offsets: measured(offsets)[0][0] / scales[0],
            origin,
            jac=gradient,
            method="SLSQP",
            bounds=np.column_stack([(edge - start)[free] / width for edge in box]),
            constraints=[slacks] if len(scales) > 1 else [],
            options={"ftol": inset / 100},
        )
        accepted.append(result.x)
    return (start + np.nan_to_num(accepted[-1]) @ directions).clip(*box)


def _slacks(step: Step, points: Array, margins: Array) -> list[Array]:
    """Return the room that is left at each finite end of each limit; negative if it is broken."""
    ranges = []
    for limit, margin in zip(step.limits, margins, strict=True):
        margin = min(margin, _MOST_OF_A_RANGE * (limit.high - limit.low))
        ranges.append((limit.belief.mean(points), limit.low + margin, limit.high - margin))
    problem = step.models.problem
    if problem.input_limits:
        columns = problem.with_computed(step.models.encoding.values(points, rounded=False))
        for given in problem.input_limits:
            quantity = np.broadcast_to(given.quantity(columns), len(points))
            ranges.append((quantity, given.low, given.high))
    above = [quantity - low for quantity, low, _ in ranges if np.isfinite(low)]
    return above + [high - quantity for quantity, _, high in ranges if np.isfinite(high)]
