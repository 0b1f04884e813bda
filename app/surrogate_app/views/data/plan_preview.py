"""The runs that a plan would add, and how evenly they would fill the space."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate_core.base.errors import InputError
from surrogate_core.explore.slices import axis_of
from surrogate_core.numerics import Array
from surrogate_core.problem.runs import State
from surrogate_core.sampling import Plan, plan_runs, plan_subset, space_filling
from surrogate_core.search.snapshot import Snapshot


@dataclass(frozen=True)
class Preview:
    designs: list[dict[str, Any]]
    fractions: dict[str, Array]
    scores: dict[str, Any]
    notes: list[str]


def preview(snapshot: Snapshot, plan: Plan, count: int, seed: int, mode: str) -> Preview:
    counted = [run for run in snapshot.runs if run.state != State.EXCLUDED and mode != "fresh"]
    accurate = [run for run in counted if run.fidelity == snapshot.levels[-1]]
    existing = [run.inputs for run in accurate]
    if mode == "nested":
        planned = plan_subset(snapshot.problem, _cheap_designs(snapshot), count, seed, existing)
    else:
        planned = plan_runs(snapshot.problem, plan, count, seed, existing)
    designs = planned.designs
    scores: dict[str, Any] = {"New runs": len(designs)}
    if len(existing + designs) > 1:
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
