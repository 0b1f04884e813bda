"""A plan in the user's names and units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate_core.encoding import Encoding
from surrogate_core.errors import InputError, SpaceExhaustedError
from surrogate_core.numerics import Array
from surrogate_core.problem import Problem
from surrogate_core.region import Region
from surrogate_core.sampling.base import Plan

MAX_PLAN_SIZE = 200_000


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
    if not 1 <= count <= MAX_PLAN_SIZE:
        raise InputError(f"A plan has from 1 to {MAX_PLAN_SIZE:,} runs, not {count}.")
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    encoding = Encoding(problem)
    smallest = min(plan.smallest_size(encoding), encoding.design_count)
    if count + len(existing) < smallest:
        extras = " and ".join(name for name in ("corners", "stencil") if getattr(plan, name))
        raise InputError(
            f"With the {extras}, this plan needs at least {smallest:,.0f} runs, not {count}. "
            f"Ask for more, or leave out the {extras}."
        )
    rng = np.random.default_rng(seed)
    points, notes = plan.points_and_notes(Region(encoding), count, rng, encoding.encode(existing))
    if not len(points):
        raise SpaceExhaustedError("Every allowed design is already there. Widen the bounds.")
    return PlannedRuns(encoding.decode(points), points, notes)
