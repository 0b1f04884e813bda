"""Each failed run, with its reason and the end of its solver's output, and retrying it."""

from collections import Counter
from functools import partial
from typing import Any

import param
from markupsafe import Markup

from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.views.failures.maps import has_failures
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.datatable import DataTable, row_buttons
from surrogate_app.widgets.elements import Text, card, column, plain_table, row, toolbar
from surrogate_core.problem.runs import Run, State
from surrogate_core.study.runner import control

_NO_REASON = "No reason was given."
_HELP = "Show one to see its design and log. Retry makes it pending again, and returns its budget."
_LOG = Markup('<pre style="max-height:24em">{}</pre>')


class FailedRunsView(View):
    watched = ("snapshot", "selected", "info")

    failed_ids = param.List([], item_type=int, doc="The IDs of the runs in the table.")
    stoppage = param.String(doc="Why the solver is paused, if an outage or its failures did that.")
    reasons = param.String(doc="The commonest reasons, with their counts.")
    title = param.String(doc="The selected run and its reason.")
    details = param.String(doc="The selected run's log and design.")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._table = DataTable(
            clicked=self._answer_click,
            buttons=row_buttons("Show", "Retry"),
            layout="fit_columns",
            widths={"run": 70, "reason": "55%"},
            sortable=False,
            pagination="remote",
            page_size=10,
        )
        retry_all = button(
            "Retry all",
            lambda: self._retry(self.failed_ids),
            visible=param.bind(lambda run_ids: len(run_ids) > 1, self.param.failed_ids),
        )
        runs = column(
            card("Failed runs", self._table.panel, toolbar(retry_all), help=_HELP),
            card("Commonest reasons", Text(self.param.reasons)),
        )
        title, details = Text(self.param.title, kind="heading"), Text(self.param.details)
        self.body = column(
            Text(self.param.stoppage, kind="error"), row(runs, card("", title, details, width=420))
        )

    def refresh(self) -> None:
        session = self.session
        runs = [run for run in session.snapshot.runs if run.state == State.FAILED]
        self.failed_ids = [run.id for run in runs]
        self.stoppage = control.why_blocked(session.info)
        if self.stoppage and not runs:
            self.show_empty("No design has failed, but the solver is paused", self.stoppage)
        elif has_failures(self):
            self.show_body()
            self._show_table(runs)
            self._show_run(next((run for run in runs if run.id == session.selected), runs[-1]))

    def _show_table(self, runs: list[Run]) -> None:
        reasons = [run.failure or _NO_REASON for run in runs]
        columns: dict[str, list[Any]] = {"run": self.failed_ids, "reason": reasons}
        titles = {name: name.capitalize() for name in columns}
        self._table.show(columns, titles, keys=self.failed_ids, source=self.session.shown)
        self.reasons = plain_table((), Counter(reasons).most_common(5))

    def _show_run(self, run: Run) -> None:
        label = self.session.snapshot.problem.label
        log = _LOG.format(run.log) if run.log else Markup('<p class="help">It left no log.</p>')
        design = plain_table((), [(label(name), value) for name, value in run.inputs.items()])
        self.title, self.details = f"Run {run.id}: {run.failure or _NO_REASON}", log + design

    def _answer_click(self, run_id: int, column: str) -> None:
        if column == "Retry":
            self._retry([run_id])
        else:
            self.session.select([run_id])

    def _retry(self, run_ids: list[int]) -> None:
        if run_ids:
            work = partial(control.retry, run_ids=tuple(run_ids))
            self.session.change(work, on=self._table.source, message=str)
