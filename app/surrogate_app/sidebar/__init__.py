"""The sidebar: the study, the methods and the main action."""

from typing import Any

from surrogate_app.elements import column
from surrogate_app.session import Session
from surrogate_app.sidebar.methods import MethodChoices
from surrogate_app.sidebar.studies import StudyChoices


def sidebar(session: Session) -> Any:
    parts = StudyChoices(session).panel, MethodChoices(session).panel
    return column(*parts, margin=(14, 14), styles={"gap": "14px"})
