"""The sidebar's choice of study, the ways to start one, and who is logged in."""

from typing import Any

from markupsafe import Markup

from surrogate_app.serving.environment import example_days
from surrogate_app.state.session import Session
from surrogate_app.studies.library import study_bytes
from surrogate_app.studies.names import SUFFIX
from surrogate_app.widgets.actions import button, download_button, upload_button
from surrogate_app.widgets.elements import Text, column, row
from surrogate_app.widgets.fields import select, set_without_callback

_ACCOUNT = Markup('Logged in as <b>{}</b>. <a href="./logout" style="color:inherit">Log out</a>')


class StudyChoices:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._menu = select("Study", action=self._open)
        upload = upload_button("Upload a table", session.receive, sizing_mode="stretch_width")
        small: dict[str, Any] = {"variant": "text", "size": "small"}
        new = button("New study", lambda: session.param.update(view="new"), icon="add", **small)
        download = download_button("Download study", self._file, **small)
        parts = [self._menu, upload, row(new, download)]
        self._copy = None
        if user := session.library.user:
            copy = button("Save a copy", self._save_copy, sizing_mode="stretch_width")
            self._copy = row(copy, visible=False)
            parts[:1] = [Text(_ACCOUNT.format(user), "help"), self._menu, self._copy]
        self.panel = column(*parts, styles={"gap": "8px"})
        session.param.watch(self._show, ["title", "saved", "opened", "listing"])

    def _show(self, *_: object) -> None:
        session = self._session
        options = {} if session.saved else {f"Example: {session.title}": ""}
        options |= {name: name for name in session.library.names()}
        if session.saved:
            options[session.title] = session.title
        value = session.title if session.saved else ""
        set_without_callback(self._menu, options=options, value=value, helper_text=self._standing())
        if self._copy is not None:
            self._copy.visible = session.library.is_anothers(session.study)

    def _standing(self) -> str:
        session = self._session
        if not session.saved:
            return "Saved once you change it."
        if session.library.is_anothers(session.study):
            return "Shared with you, read-only."
        if (entry := session.library.entries().get(session.title)) and entry.expires:
            return f"Saved for {example_days():g} days. Rename it under Data to keep it."
        return "Saved on every change."

    def _open(self, name: str) -> None:
        def refused(error: BaseException) -> None:
            self._session.report(error)
            self._show()

        if name:
            self._session.open_saved(name, failed=refused)

    def _save_copy(self) -> None:
        library, name = self._session.library, self._session.title
        self._session.open(lambda: library.add(library.open(name), f"Copy of {name}"))

    def _file(self) -> tuple[str, bytes]:
        shown = self._session.shown
        assert shown is not None
        study = self._session.library.open(shown.address) if shown.address else shown.study
        return shown.name + SUFFIX, study_bytes(study)
