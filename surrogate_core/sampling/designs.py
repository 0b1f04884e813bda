"""A plan in the user's names and units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate_core.base.errors import InputError, SpaceExhaustedError
from surrogate_core.numerics import Array
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.encoding import Encoding
from surrogate_core.problem.inputs import whole_number
from surrogate_core.problem.region import Region
from surrogate_core.sampling.base import Plan
from surrogate_core.sampling.spread import nested_subset, unseen_rows

MAX_PLAN_SIZE = 200_000
_ROUNDING = 1e-9


@dataclass(frozen=True)
class PlannedRuns:
    designs: list[dict[str, Any]]
    points: Array
    notes: list[str]


def plan_runs(
    problem: Problem,
    plan: Plan,
    count: int,
    seed: int = 0,
    existing: Sequence[Mapping[str, Any]] = (),
) -> PlannedRuns:
    """`count` designs that extend the `existing` ones."""
    if not isinstance(plan, Plan):
        raise InputError(f"{plan!r} is no sampling plan. Make one as in sc.plan('sobol').")
    count, rng = _checked(count, seed)
    encoding = Encoding(problem)
    smallest = min(plan.smallest_size(encoding), encoding.design_count)
    if count + len(existing) < smallest:
        extras = " and ".join(name for name in ("corners", "stencil") if getattr(plan, name))
        raise InputError(
            f"With the {extras}, this plan needs at least {smallest:,.0f} runs, not {count}. "
            f"Ask for more, or leave out the {extras}."
        )
    points, notes = plan.points_and_notes(Region(encoding), count, rng, encoding.encode(existing))
    if not len(points):
        raise SpaceExhaustedError("Every allowed design is already there. Widen the bounds.")
    return PlannedRuns(encoding.decode(points), points, notes)


def plan_subset(
    problem: Problem,
    candidates: Sequence[Mapping[str, Any]],
    count: int,
    seed: int = 0,
    existing: Sequence[Mapping[str, Any]] = (),
) -> PlannedRuns:
    """The `count` candidates that are best spread, among themselves and the `existing` designs."""
    count, rng = _checked(count, seed)
    encoding = Encoding(problem)
    designs = [_completed(problem, candidate) for candidate in candidates]
    points, known = encoding.encode(designs), encoding.encode(existing)
    held = {item.name: item.held_value for item in problem.inputs if item.held_value is not None}
    complete = [not problem.blanks_in(design) and design | held == design for design in designs]
    inside = abs(points - encoding.snap(points)).max(axis=1) <= _ROUNDING
    rows = np.flatnonzero(np.array(complete, bool) & inside & Region(encoding).contains(points))
    notes = []
    if barred := len(points) - len(rows):
        notes.append(f"{barred:,} candidate(s) have a blank, or break a bound, step or limit.")
    rows = rows[unseen_rows(points[rows], known)]
    if count > len(rows):
        raise InputError(
            f"Only {len(rows):,} of the {len(points):,} candidates are distinct, new and within "
            f"the bounds and limits, so {count:,} cannot be picked. Ask for fewer, or add some."
        )
    rows = rows[nested_subset(points[rows], count, rng, known)]
    return PlannedRuns([designs[row] for row in rows], points[rows], notes)


def _checked(count: int, seed: int) -> tuple[int, np.random.Generator]:
    return (
        whole_number("The number of runs in a plan", count, 1, MAX_PLAN_SIZE),
        np.random.default_rng(whole_number("The seed", seed, 0)),
    )


def _completed(problem: Problem, design: Mapping[str, Any]) -> dict[str, Any]:
    return {item.name: design.get(item.name, item.default(design)) for item in problem.inputs}
