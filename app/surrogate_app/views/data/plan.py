"""Sampling plans: preview one, see how evenly it fills the space, and add its runs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate_app import examples
from surrogate_app.elements import Text, bullets, button, card, column, figures, row
from surrogate_app.forms import MethodForm, select, set_quietly, whole_field
from surrogate_app.plots.markers import legend
from surrogate_app.plots.projections import MOST_INPUTS, ProjectionPlot
from surrogate_app.session import Session, explain
from surrogate_app.slices import axis_of
from surrogate_app.views.base import View
from surrogate_core.errors import InputError
from surrogate_core.infill.snapshot import Snapshot
from surrogate_core.numerics import Array
from surrogate_core.runs import State
from surrogate_core.sampling import PLANS, Plan, nested_subset, plan_runs, space_filling
from surrogate_core.study import Study

_MODES = {"Fill the gaps between my runs": "extend", "Ignore my runs": "fresh"}
_NESTED = {"Repeat cheap runs accurately": "nested"}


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
        designs, notes = _nested(snapshot, count, seed, snapshot.points_of(accurate)), []
    else:
        planned = plan_runs(snapshot.problem, plan, count, seed, existing)
        designs, notes = planned.designs, planned.notes
    scores: dict[str, Any] = {"New runs": len(designs)}
    if len(existing + designs) > 1:
        spread = space_filling(snapshot.encoding.encode(existing + designs))
        scores |= {
            "Smallest distance": spread.smallest_distance,
            "Morris–Mitchell Φ (less is better)": spread.phi,
            "Evenness (1 is best)": spread.evenness,
        }
    shown = {"done": _fractions(snapshot, existing), "pending": _fractions(snapshot, designs)}
    return Preview(designs, shown, scores, notes)


def _nested(snapshot: Snapshot, count: int, seed: int, existing: Array) -> list[dict[str, Any]]:
    done = (run for run in snapshot.runs if run.state == State.DONE)
    cheap = [run for run in done if run.fidelity != snapshot.levels[-1]]
    if not cheap:
        raise InputError("There is no finished cheap run to repeat.")
    chosen = nested_subset(snapshot.points_of(cheap), count, np.random.default_rng(seed), existing)
    return [cheap[index].inputs for index in chosen]


def _fractions(snapshot: Snapshot, designs: list[dict[str, Any]]) -> Array:
    axes = [axis_of(snapshot.encoding, item.name) for item in snapshot.encoding.varied]
    positions = [axis.positions([design[axis.item.name] for design in designs]) for axis in axes]
    low, high = np.array([axis.ends for axis in axes]).T
    return (np.column_stack(positions) - low) / (high - low)


class PlanView(View):
    watched = ("snapshot",)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._designs: list[dict[str, Any]] = []

        def redo(_: object) -> None:
            self.refresh()

        self._plan = MethodForm("Plan", PLANS, redo)
        self._count = whole_field("New runs", redo, "About ten for each input.", value=20, start=1)
        self._seed = whole_field("Plan seed", redo, "Gives another plan.", value=0, start=0)
        self._mode = select("Existing runs", _MODES, redo, "What the plan builds on.")
        self._add = button("Add these runs", self._add_runs, primary=True)
        self._scores, self._notes = Text(), Text(kind="info")
        self._plot = ProjectionPlot("plan", 440)
        form = card(
            "",
            self._plan.menu,
            row(self._count, self._seed),
            self._mode,
            self._add,
            self._plan.settings,
            width=320,
        )
        key = Text(legend(["done", "pending"]))
        self.body = row(form, column(self._scores, self._notes, self._plot.pane, key))

    def refresh(self) -> None:
        snapshot = self.session.snapshot
        set_quietly(self._mode, options=_MODES | (_NESTED if len(snapshot.levels) > 1 else {}))
        choices = self._plan.value, self._count.value or 0, self._seed.value or 0, self._mode.value
        self._add.disabled = True
        self.session.jobs.latest(
            self,
            lambda: preview(snapshot, *choices),
            self._draw,
            label="Planning",
            failed=lambda error: self._notes.say(explain(error), "error"),
        )

    def _draw(self, planned: Preview) -> None:
        self._designs, self._add.disabled = planned.designs, not planned.designs
        names = [item.name for item in self.session.snapshot.encoding.varied]
        some = f", for the first {MOST_INPUTS} inputs" * (len(names) > MOST_INPUTS)
        self._plot.label(f"Projections between the bounds{some}")
        self._plot.show(names, planned.fractions)
        self._scores.say(figures(planned.scores))
        self._notes.say(bullets(planned.notes))

    def _add_runs(self) -> None:
        session, designs, example = self.session, self._designs, self.session.example
        reason = f"Part of a sampling plan ({self._plan.value.title})."
        if self._mode.value == "nested":
            reason = "Repeats a cheap run at the most accurate level."

        def add(study: Study) -> None:
            with study.change("Add a sampling plan"):
                runs = [study.edit(study.add(design), reason=reason) for design in designs]
                if example is not None:
                    examples.evaluate(study, example, runs)

        self._add.disabled = True
        after = "prediction" if example else "suggestions"
        session.change(add, lambda _: session.param.update(view=after), label="Adding the runs")
