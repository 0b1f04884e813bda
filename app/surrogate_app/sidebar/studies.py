"""The sidebar's choice of study, and the ways to start one."""

from surrogate_app.elements import button, column, download_button, row, upload_button
from surrogate_app.forms import select, set_quietly
from surrogate_app.library import SUFFIX, study_bytes
from surrogate_app.session import Session


class StudyChoices:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._menu = select("Study", action=self._open)
        upload = upload_button("Upload a table", session.receive, sizing_mode="stretch_width")
        small = {"variant": "text", "size": "small"}
        new = button("New study", lambda: session.param.update(view="new"), icon="add", **small)
        download = download_button("Download study", self._file, **small)
        self.panel = column(self._menu, upload, row(new, download), styles={"gap": "8px"})
        session.param.watch(self._show, ["title", "saved", "opened"])

    def _show(self, *_: object) -> None:
        session = self._session
        options = {} if session.saved else {f"Example: {session.title}": ""}
        options |= {name: name for name in session.library.names()}
        if session.saved:
            options[session.title] = session.title
        set_quietly(
            self._menu,
            options=options,
            value=session.title if session.saved else "",
            helper_text="Saved on every change." if session.saved else "Saved once you change it.",
        )

    def _open(self, name: str) -> None:
        def refused(error: BaseException) -> None:
            self._session.report(error)
            self._show()

        self._session.open_saved(name, failed=refused)

    def _file(self) -> tuple[str, bytes]:
        return self._session.title + SUFFIX, study_bytes(self._session.study)
