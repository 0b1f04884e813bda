"""The sidebar: the study, the methods and the main action."""

from typing import Any

from surrogate_app.shell.sidebar.methods import MethodChoices
from surrogate_app.shell.sidebar.studies import StudyChoices
from surrogate_app.state.session import Session
from surrogate_app.widgets.elements import column


def sidebar(session: Session) -> Any:
    parts = StudyChoices(session), MethodChoices(session).panel
    return column(*parts, margin=(14, 14), styles={"gap": "14px"})
