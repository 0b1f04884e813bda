"""Runs as the cells of a table, and typed cells back into runs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd

from surrogate_app.state.session import Session
from surrogate_app.studies.problem_edits import typed_number
from surrogate_app.widgets.actions import download_button
from surrogate_core.problem.runs import Run, State
from surrogate_core.search.snapshot import Snapshot
from surrogate_core.study import Study
from surrogate_core.study.importing import runs_file

_FAILURE_WORDS = ("failed", "fail", "error")
_MOST_EXTRAS = 20


@dataclass
class RunCells:
    """Fields are numbered, as a user's header may be anything. `names` has the editable ones."""

    runs: Sequence[Run]
    columns: dict[str, list[Any]] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of_every_run(cls, snapshot: Snapshot) -> "RunCells":
        problem, runs = snapshot.problem, snapshot.runs
        cells, best = cls(runs), {run.id for run in snapshot.best()}
        cells.add("Run", [run.id for run in runs])
        cells.add("State", [run.state + " (best)" * (run.id in best) for run in runs])
        cells.add_designs(snapshot, editable=True)
        for name in problem.output_names:
            values = [run.outputs.get(name, math.nan) for run in runs]
            cells.add(problem.label(name), values, None if name in problem.computed else name)
        extras = dict.fromkeys(name for run in runs for name in run.extras)
        for name in list(extras)[:_MOST_EXTRAS]:
            cells.add(name, [str(run.extras.get(name, "")) for run in runs])
        if any(run.failure for run in runs):
            cells.add("Failure", [run.failure[:100] for run in runs])
        return cells

    def add(self, title: str, values: list[Any], editable_as: str | None = None) -> None:
        key = f"c{len(self.columns)}"
        self.columns[key], self.titles[key] = values, title
        if editable_as is not None:
            self.names[key] = editable_as

    def add_designs(self, snapshot: Snapshot, *, editable: bool) -> None:
        problem = snapshot.problem
        for item in problem.inputs:
            values = [run.inputs.get(item.name) for run in self.runs]
            if item.options or item.holds_text or any(isinstance(value, str) for value in values):
                values = ["" if value is None else str(value) for value in values]
            else:
                values = [math.nan if value is None else float(value) for value in values]
            self.add(problem.label(item.name), values, item.name if editable else None)
        if levels := problem.fidelities:
            at = (-1 if run.fidelity is None else run.fidelity for run in self.runs)
            self.add("Fidelity", [levels[index].name for index in at])

    @property
    def editors(self) -> dict[str, Any]:
        kinds = {
            key: "input" if isinstance(self.columns[key][0], str) else "number"
            for key in self.names
        }
        return {key: {"type": kind, "selectContents": True} for key, kind in kinds.items()}


def with_typed(study: Study, run_id: int, cells: Mapping[str, Any]) -> Run:
    """Change a run's inputs or results to what was typed. "failed" as a result fails the run."""
    run = study.run(run_id)
    inputs = {name: cells[name] for name in cells if name in study.problem.input_names}
    if inputs:
        return study.edit(run, inputs=run.inputs | inputs, predicted={})
    texts = {name: "" if pd.isna(value) else str(value).strip() for name, value in cells.items()}
    if any(text.lower() in _FAILURE_WORDS for text in texts.values()):
        return study.fail(run, "Entered as failed.")
    results = {
        name: typed_number(f"Run {run.id}'s {name}", text) if text else None
        for name, text in texts.items()
    }
    return study.edit(run, outputs=run.outputs | results)


def download_runs(session: Session, what: str, state: State | None = None) -> list[Any]:
    """Buttons for all the runs, or those in one state, in the user's own headers."""

    def file(suffix: str) -> tuple[str, bytes]:
        study = session.study
        runs = [run for run in study.runs if state in (None, run.state)]
        return f"{session.title} {what}.{suffix}", runs_file(study, runs, xlsx=suffix == "xlsx")

    return [
        download_button(f"Download {suffix.upper()}", partial(file, suffix), primary=bool(state))
        for suffix in ("csv", "xlsx")
    ]
