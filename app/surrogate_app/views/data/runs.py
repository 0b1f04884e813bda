"""Every run, in a table whose cells can be corrected."""

from collections.abc import Callable
from functools import partial
from typing import Any

from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.views.data.summary import ImportSummary
from surrogate_app.views.run_cells import RunCells, download_runs, with_typed
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.datatable import DataTable
from surrogate_app.widgets.elements import Text, column, toolbar
from surrogate_core.study import Study


class RunsView(View):
    watched = ("snapshot",)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._cells: RunCells
        self._summary = ImportSummary(session)
        self._table = DataTable(
            edited=self._edit,
            selected=self._select,
            selectable="checkbox",
            pagination="remote",
            page_size=13,
        )
        failed = partial(Study.fail, reason="Marked as failed by hand.")
        changes: dict[str, Any] = {
            "Exclude": Study.exclude,
            "Include": Study.include,
            "Mark as failed": failed,
        }
        self._actions = [
            button(label, partial(self._apply, label, change), disabled=True)
            for label, change in changes.items()
        ]
        hint = Text("Click a cell to correct it. Tick runs to change their state.", "help")
        self.body = column(
            self._summary.panel,
            toolbar(
                *self._actions,
                button("Undo", session.undo, icon="undo"),
                hint,
                *download_runs(session, "runs"),
            ),
            self._table.panel,
        )
        hint.align = "center"

    def refresh(self) -> None:
        snapshot = self.session.snapshot
        if not snapshot.runs:
            self.show_empty("No runs yet", "Upload a table, or make some under Sampling plan.")
            return
        self._summary.refresh()
        self.compute(partial(RunCells.of_every_run, snapshot), self._draw, "Listing the runs")

    def _draw(self, cells: RunCells) -> None:
        self._cells = cells
        self._table.show(cells.columns, cells.titles, cells.editors)
        self._select(self._table.widget.selection)

    def _select(self, rows: list[int]) -> None:
        for action in self._actions:
            action.disabled = not rows
        if rows:
            self.session.selected = self._cells.runs[rows[-1]].id

    def _apply(self, label: str, change: Callable[[Study, int], object]) -> None:
        ids = [self._cells.runs[row].id for row in self._table.widget.selection]

        def apply(study: Study) -> None:
            with study.change(label):
                for run_id in ids:
                    change(study, run_id)

        self.session.change(apply)
        self._table.widget.selection = []

    def _edit(self, line: int, key: str, value: Any) -> None:
        run_id, name = self._cells.runs[line].id, self._cells.names[key]
        self.session.change(lambda study: with_typed(study, run_id, {name: value}))
