"""Who changed what in the study, and when."""

from functools import partial

import param

from surrogate_app.state.session import OpenStudy, Session
from surrogate_app.views.base import View
from surrogate_app.widgets.binding import field
from surrogate_app.widgets.datatable import DataTable
from surrogate_app.widgets.elements import Text, column, toolbar
from surrogate_core.study.history.changes import Change

_MOST_SHOWN = 1000
_TITLES = {"time": "When", "author": "Who", "action": "Action", "description": "What changed"}


class HistoryView(View):
    watched = ("snapshot", "opened")
    redraw_on = ("run",)

    run = param.Integer(None, bounds=(0, None), label="Only run", doc="Its number, or empty.")
    summary = param.String()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._table = DataTable(pagination="remote", page_size=14, sortable=False)
        summary = Text(self.param.summary, "help", align="center")
        self.body = column(
            toolbar(field(self.param.run, width=140), summary), self.results(self._table.panel)
        )

    def refresh(self) -> None:
        shown, run = self.session.shown, self.run
        assert shown is not None
        self.compute(
            lambda: shown.study.history(_MOST_SHOWN, run=run),
            partial(self._draw, shown),
            "Reading the history",
        )

    def _draw(self, source: OpenStudy, changes: list[Change]) -> None:
        if not changes:
            self.summary = ""
            if self.run is None:
                self.show_empty("No changes yet", "Every change to this study will be listed here.")
            else:
                self.show_error(f"Nothing has happened to run {self.run}", "Clear “Only run”.")
            return
        self.summary = (
            f"The newest {_MOST_SHOWN:,} changes. The command “surrogate history” lists them all."
            if len(changes) == _MOST_SHOWN
            else "Newest first. Undo and Redo, at the top, reverse only this tab's own changes."
        )
        own = self.session.history.source
        columns = {
            "time": [change.local_time for change in changes],
            "author": [
                change.author + " (this tab)" * (change.source == own) or "not recorded"
                for change in changes
            ],
            "action": [change.action for change in changes],
            "description": [change.description for change in changes],
        }
        self._table.show(columns, _TITLES, keys=[change.id for change in changes], source=source)
