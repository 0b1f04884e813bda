"""Every run, in a table whose cells can be corrected."""

from collections.abc import Callable
from functools import partial

import param

from surrogate_app.state.session import OpenStudy, Session
from surrogate_app.views.base import View
from surrogate_app.views.data.summary import ImportSummary
from surrogate_app.views.run_cells import RunCells, download_runs
from surrogate_app.views.typed_runs import edit_cell, name_runs
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.datatable import DataTable
from surrogate_app.widgets.elements import Text, column, toolbar
from surrogate_app.widgets.references import is_set
from surrogate_core.problem.runs import State
from surrogate_core.study import Study

_BY_HAND = "Marked as failed by hand."


def _include(study: Study, run_id: int) -> None:
    """Reverse Exclude or Mark as failed. A marked run that has no results is pending again."""
    run = study.include(run_id)
    if run.state == State.FAILED and run.failure == _BY_HAND:
        study.retry(run)


# Each button's change to a run, and its message.
_ACTIONS: dict[str, tuple[Callable[[Study, int], object], str]] = {
    "Exclude": (Study.exclude, "Excluded {}."),
    "Include": (_include, "Included {}."),
    "Mark as failed": (
        partial(Study.fail, reason=_BY_HAND),
        "Marked {} as failed.",
    ),
}


def _hint(ticked: list[int]) -> str:
    if ticked:
        return f"Ticked here, and marked in the plots: {name_runs(sorted(ticked))}."
    return "Click a cell to correct it. Tick runs to change their state, or to mark them in plots."


class RunsView(View):
    watched = ("snapshot", "opened", "address")

    ticked = param.List([], doc="The IDs of the ticked runs.")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._cells = RunCells([])
        self._summary = ImportSummary(session)
        self._table = DataTable(
            edited=self._edit,
            selected=self._tick,
            selectable="checkbox",
            pagination="remote",
            page_size=13,
        )
        none_ticked = param.bind(lambda ticked: not ticked, self.param.ticked)
        hint = Text(param.bind(_hint, self.param.ticked), "help")
        clear = button(
            "Clear", lambda: session.select([]), variant="text", visible=is_set(self.param.ticked)
        )
        self.body = column(
            self._summary.panel,
            toolbar(
                *(
                    button(label, partial(self._apply, label), disabled=none_ticked)
                    for label in _ACTIONS
                ),
                clear,
                hint,
                *download_runs(session, "runs"),
            ),
            self.results(self._table.panel),
        )
        hint.align = "center"
        session.param.watch(self._show_selection, "selection")

    def refresh(self) -> None:
        snapshot = self.session.snapshot
        if not snapshot.runs:
            self.show_empty("No runs yet", "Upload a table, or make some under Sampling plan.")
            return
        self._summary.refresh()
        draw = partial(self._draw, self.session.shown)
        self.compute(partial(RunCells.of_every_run, snapshot), draw, "Listing the runs")

    def _draw(self, source: OpenStudy | None, cells: RunCells) -> None:
        self._cells = cells
        cells.show_in(self._table, source, "Runs")
        self._show_selection()

    def _show_selection(self, *_: object) -> None:
        if self._table.source is self.session.shown:
            self._table.tick(self.session.selection)
        self.ticked = self._table.selection

    def _tick(self, run_ids: list[int]) -> None:
        self.ticked = run_ids
        if self._table.source is self.session.shown:
            self.session.select(run_ids)

    def _apply(self, label: str) -> None:
        (change, message), run_ids = _ACTIONS[label], sorted(self.ticked)

        def apply(study: Study) -> None:
            with study.change(label):
                for run_id in run_ids:
                    change(study, run_id)

        self._table.clear_selection()
        self.session.change(
            apply, on=self._table.source, message=message.format(name_runs(run_ids))
        )

    def _edit(self, run_id: int, column: str, text: str) -> None:
        name, numeric = self._cells.names[column], self._cells.holds_numbers(column)
        self.session.change(
            lambda study: edit_cell(study, run_id, name, text, numeric=numeric),
            # An edit that changed nothing needs an answer too.
            self._changed,
            on=self._table.source,
        )
