"""The pending runs, a place to type their results, and the progress of the search."""

from collections import defaultdict
from functools import partial
from typing import Any

from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.views.optimise.history import Progress, progress_of
from surrogate_app.views.optimise.progress import ProgressPanel
from surrogate_app.views.run_cells import RunCells, download_runs, with_typed
from surrogate_app.views.stepping import Stepper
from surrogate_app.widgets.actions import button, upload_button
from surrogate_app.widgets.datatable import DataTable
from surrogate_app.widgets.elements import Text, bullets, card, column, number, plain_table, toolbar
from surrogate_core.problem.runs import Run, State
from surrogate_core.search.snapshot import Snapshot
from surrogate_core.study import Study
from surrogate_core.tables.values.layout import listed

_MOST_REASONS = 12


class SuggestionsView(View):
    watched = ("snapshot", "output", "selected")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._cells = RunCells([])
        self._typed: dict[int, dict[str, str]] = defaultdict(dict)
        self._stepper, self._progress = Stepper(session), ProgressPanel(session)
        self._table = DataTable(
            edited=self._note_typed, sortable=False, max_height=330, css_classes=["entry"]
        )
        self._reasons, self._notes, self._idle = Text(), Text(kind="help"), Text()
        hint = Text("Type the results into the tinted cells, or “failed”.", "help")
        actions = toolbar(
            *download_runs(session, "next runs", State.PENDING),
            upload_button("Upload results", session.receive),
            hint,
            button("Record results", self._record),
        )
        hint.param.update(align="center", styles={"text-align": "right"})
        self._pending = card(
            "Pending runs", self._table.panel, actions, self._reasons, visible=False
        )
        self.body = column(
            toolbar(self._progress.headline, self._stepper.panel),
            self._idle,
            self._pending,
            self._progress.panel,
            self._notes,
        )
        session.param.watch(lambda _: self._typed.clear(), "opened")

    def refresh(self) -> None:
        session = self.session
        self._stepper.refresh()
        self._show_pending(session.snapshot)
        work = partial(progress_of, session.snapshot, session.output, session.selected)
        self.compute(work, self._draw, "Reviewing the runs")

    def _draw(self, progress: Progress) -> None:
        self._progress.show(progress)
        asked = self.session.notes if self._pending.visible else []
        self._notes.set_text(bullets(asked or progress.notes))

    def _show_pending(self, snapshot: Snapshot) -> None:
        runs = [run for run in snapshot.runs if run.state == State.PENDING]
        alone = ", or “Step” to run the test problem once" * (self.session.example is not None)
        self._idle.set_text(
            "" if runs else f"Nothing is pending. Press “Suggest next runs”{alone}."
        )
        self._pending.visible = bool(runs)
        if not runs:
            return
        problem, cells = snapshot.problem, RunCells(runs)
        cells.add("Run", [run.id for run in runs])
        cells.add_designs(snapshot, editable=False)
        for name in problem.output_names:
            if any(name in run.predicted for run in runs):
                cells.add(f"Predicted {name}", [_predicted(run, name) for run in runs])
        for name in problem.measured_names:
            cells.add(
                problem.label(name), [self._typed[run.id].get(name, "") for run in runs], name
            )
        self._cells = cells
        self._table.show(cells.columns, cells.titles, cells.editors)
        self._reasons.set_text(plain_table(["Run", "Why"], _reasons(runs)))

    def _note_typed(self, line: int, key: str, value: Any) -> None:
        self._typed[self._cells.runs[line].id][self._cells.names[key]] = str(value or "")

    def _record(self) -> None:
        rows = {run.id: self._typed[run.id] for run in self._cells.runs}
        rows = {
            run: {name: text for name, text in row.items() if text.strip()}
            for run, row in rows.items()
        }
        rows = {run: row for run, row in rows.items() if row}
        if not rows:
            self.session.notify("Type a result into a tinted cell first.")
            return

        def record(study: Study) -> None:
            with study.change("Record results"):
                for run_id, row in rows.items():
                    with_typed(study, run_id, row)

        def recorded(_: object) -> None:
            for run_id in rows:
                self._typed.pop(run_id, None)
            self.session.notify(f"Recorded {len(rows)} run(s).", "success")

        self.session.change(record, recorded)


def _predicted(run: Run, output: str) -> str:
    mean, std = run.predicted.get(output, (None, None))
    return number(mean) + ("" if std is None else f" ± {number(std, 2)}")


def _reasons(runs: list[Run]) -> list[tuple[str, str]]:
    by_reason = defaultdict(list)
    for run in runs:
        by_reason[run.reason or "Added by hand."].append(run.id)
    return [(listed(ids, 4), reason) for reason, ids in by_reason.items()][:_MOST_REASONS]
