"""The columns whose role the import could not tell, each settled with one click."""

from functools import partial
from typing import Any

import param
from panel.viewable import Viewer

from surrogate_app.state.session import OpenStudy, Session
from surrogate_app.studies.role_changes import open_doubts, settle_doubt
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import Text, column, row
from surrogate_core.tables import Doubt
from surrogate_core.tables.roles.guesses import phrase

_MOST_SHOWN = 4


class RoleQuestions(Viewer):
    """Call `refresh` when the session's snapshot or info changes."""

    doubts = param.List([], doc="The doubts that are still open.")

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._source: OpenStudy | None = None
        self.panel = column(visible=param.bind(bool, self.param.doubts))

    def __panel__(self) -> Any:
        return self.panel

    def refresh(self) -> None:
        session = self._session
        doubts = open_doubts(session.snapshot.problem, session.info)
        if (doubts, session.shown) != (self.doubts, self._source):
            self.doubts, self._source = doubts, session.shown
            rows = [self._question(doubt) for doubt in doubts[:_MOST_SHOWN]]
            if (more := len(doubts) - _MOST_SHOWN) > 0:
                rows.append(Text(f"{more:,} more will follow.", "help"))
            self.panel.objects = rows

    def _question(self, doubt: Doubt) -> Any:
        answers = [
            button(
                f"It is {phrase(answer)}",
                partial(self._settle, self._source, doubt, answer),
                primary=answer == doubt.answers[0],
                align="center",
            )
            for answer in doubt.answers
        ]
        return row(Text(doubt.sentence, "warning"), *answers)

    def _settle(self, source: OpenStudy | None, doubt: Doubt, answer: str) -> None:
        self._session.change(
            lambda study: settle_doubt(study, doubt, answer),
            on=source,
            message=f"{doubt.column} is {phrase(answer)}.",
        )
