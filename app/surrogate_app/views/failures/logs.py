"""Each failed run, with its reason and the end of its solver's output."""

from collections import Counter
from typing import Any

from markupsafe import Markup

from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.views.failures.maps import has_failures
from surrogate_app.widgets.datatable import DataTable, row_buttons
from surrogate_app.widgets.elements import Text, card, column, plain_table, row
from surrogate_core.problem.runs import Run, State

_NO_REASON = "No reason was given."
_LOG = Markup('<pre style="max-height:24em">{}</pre>')


class FailedRunsView(View):
    watched = ("snapshot", "selected")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._runs: list[Run] = []
        self._table = DataTable(
            clicked=self._select,
            buttons=row_buttons("Show"),
            layout="fit_columns",
            widths={"run": 80, "reason": "70%"},
            sortable=False,
            pagination="remote",
            page_size=10,
        )
        self._reasons, self._title, self._details = Text(), Text(kind="heading"), Text()
        self.body = row(
            column(
                card("Failed runs", self._table.panel, help="Show one to see its design and log."),
                card("Commonest reasons", self._reasons),
            ),
            card("", self._title, self._details, width=420),
        )

    def refresh(self) -> None:
        if not has_failures(self):
            return
        self.show_body()
        runs = [run for run in self.session.snapshot.runs if run.state == State.FAILED]
        if runs != self._runs:
            self._runs, reasons = runs, [run.failure or _NO_REASON for run in runs]
            columns: dict[str, list[Any]] = {
                "run": [run.id for run in runs],
                "reason": reasons,
            }
            self._table.show(columns, {name: name.capitalize() for name in columns})
            self._reasons.set_text(plain_table((), Counter(reasons).most_common(5)))
        run = next((run for run in runs if run.id == self.session.selected), runs[-1])
        label = self.session.snapshot.problem.label
        self._title.set_text(f"Run {run.id}: {run.failure or _NO_REASON}")
        self._details.set_text(
            (_LOG.format(run.log) if run.log else Markup('<p class="help">It left no log.</p>'))
            + plain_table((), [(label(name), value) for name, value in run.inputs.items()])
        )

    def _select(self, position: int, _: str) -> None:
        self.session.selected = self._runs[position].id
