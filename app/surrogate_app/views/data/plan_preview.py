"""The runs that a plan would add, and how evenly they would fill the space."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from surrogate_core.base.errors import InputError
from surrogate_core.explore.slices import axis_of
from surrogate_core.numerics import Array
from surrogate_core.problem.runs import State
from surrogate_core.sampling import Plan, plan_runs, plan_subset, space_filling
from surrogate_core.sampling.arrangement import Arrangement
from surrogate_core.sampling.designs import USUAL_SIZE, with_block
from surrogate_core.search.snapshot import Snapshot


@dataclass(frozen=True)
class Preview:
    designs: list[dict[str, Any]]
    fractions: dict[str, Array]
    scores: dict[str, Any]
    notes: list[str]


def preview(
    snapshot: Snapshot,
    plan: Plan,
    count: int | None,
    seed: int,
    mode: str,
    arrangement: Arrangement,
) -> Preview:
    counted = [run for run in snapshot.runs if run.state != State.EXCLUDED and mode != "fresh"]
    accurate = [run for run in counted if run.fidelity == snapshot.levels[-1]]
    existing = [run.inputs for run in accurate]
    if mode == "nested":
        planned = plan_subset(
            snapshot.problem, _cheap_designs(snapshot), count or USUAL_SIZE, seed, existing
        )
    else:
        problem = with_block(snapshot.problem) if arrangement.blocks > 1 else snapshot.problem
        planned = plan_runs(problem, plan, count, seed, existing, **asdict(arrangement))
    designs = planned.designs
    scores: dict[str, Any] = {"New runs": len(designs)}
    # Evenness is no aim of a plan that repeats runs or follows a pattern.
    is_spread = not plan.has_own_size and arrangement.replicates == 1
    if len(existing + designs) > 1 and is_spread and not arrangement.centre_points:
        spread = space_filling(snapshot.encoding.encode(existing + designs))
        scores |= {
            "Smallest distance": spread.smallest_distance,
            "Morris–Mitchell Φ (less is better)": spread.phi,
            "Evenness (1 is best)": spread.evenness,
        }
    shown = {"done": _fractions(snapshot, existing), "pending": _fractions(snapshot, designs)}
    return Preview(designs, shown, scores, planned.notes)


def _cheap_designs(snapshot: Snapshot) -> list[dict[str, Any]]:
    done = (run for run in snapshot.runs if run.state == State.DONE)
    cheap = [run.inputs for run in done if run.fidelity != snapshot.levels[-1]]
    if not cheap:
        raise InputError("There is no finished cheap run to repeat.")
    return cheap


def _fractions(snapshot: Snapshot, designs: list[dict[str, Any]]) -> Array:
    axes = [axis_of(snapshot.encoding, item.name) for item in snapshot.encoding.varied]
    positions = [axis.positions([design[axis.item.name] for design in designs]) for axis in axes]
    low, high = np.array([axis.ends for axis in axes]).T
    return (np.column_stack(positions) - low) / (high - low)
