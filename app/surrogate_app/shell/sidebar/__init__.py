"""The sidebar: the study, the methods and the main action."""

from surrogate_app.shell.sidebar.methods import MethodChoices
from surrogate_app.shell.sidebar.studies import StudyChoices
from surrogate_app.state.session import Session
from surrogate_app.widgets.elements import column


class Sidebar:
    """Lay out `panel`. It holds only the study's menu until `fill`, as a lesson never opens it."""

    def __init__(self, session: Session) -> None:
        self._session, self._studies = session, StudyChoices(session)
        self._rest = column(styles={"gap": "14px"})
        self.panel = column(self._studies, self._rest, margin=(14, 14), styles={"gap": "8px"})

    def fill(self) -> None:
        if not self._rest.objects:
            self._rest.objects = [self._studies.buttons(), MethodChoices(self._session).panel]
