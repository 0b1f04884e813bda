"""The sidebar's choice of study, the ways to start one, and who is logged in."""

from typing import Any

import param
from markupsafe import Markup
from panel.viewable import Viewer

from surrogate_app.serving.environment import example_days
from surrogate_app.state.session import Session
from surrogate_app.studies.library import Library, study_bytes
from surrogate_app.studies.names import SUFFIX
from surrogate_app.widgets.actions import button, download_button, upload_button
from surrogate_app.widgets.binding import field, offer
from surrogate_app.widgets.elements import Text, column, row
from surrogate_core.base.errors import InputError

_ACCOUNT = Markup('Logged in as <b>{}</b>. <a href="./logout" style="color:inherit">Log out</a>')
_POLL_MILLISECONDS = 2000


class StudyChoices(Viewer):
    chosen: param.Selector[Any] = param.Selector(
        label="Study", doc="A study's name, or nothing for an unsaved example."
    )
    saving = param.String(doc="Whether, and for how long, the open study is saved.")
    is_anothers = param.Boolean(doc="Whether the open study is one that another user has shared.")

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        # A name opens the study that had it when the menu was drawn.
        self._addresses: dict[str, str] = {}
        self._listing: object = None
        self._opening = 0
        session.param.watch(self._show, ["title", "saved", "opened", "listing"])
        session.jobs.later(self.poll, _POLL_MILLISECONDS)

    def __panel__(self) -> Any:
        session = self._session
        parts = [field(self.param.chosen, self._open, help=self.param.saving)]
        if user := session.library.user:
            copy = button("Save a copy", self.save_copy, sizing_mode="stretch_width")
            account = Text(_ACCOUNT.format(user), "help")
            parts = [account, *parts, row(copy, visible=self.param.is_anothers)]
        return column(*parts, styles={"gap": "8px"})

    def buttons(self) -> Any:
        session = self._session
        small: dict[str, Any] = {"variant": "text", "size": "small"}
        upload = upload_button("Upload a table", session.receive, sizing_mode="stretch_width")
        new = button("New study", lambda: session.param.update(view="new"), icon="add", **small)
        download = download_button("Download study", self._file, **small)
        return column(upload, row(new, download), styles={"gap": "8px"})

    def poll(self) -> None:
        """Keep showing the studies that other tabs and users add, rename, share or delete."""
        session = self._session

        def compare(listing: object) -> None:
            if listing != self._listing:
                self._listing = listing
                session.param.trigger("listing")

        if session.shown and not session.jobs.is_running(self):
            session.jobs.in_turn(self, lambda: _listing(session.library), compare, label="")
        session.jobs.later(self.poll, _POLL_MILLISECONDS)

    def save_copy(self) -> None:
        session, library = self._session, self._session.library
        name, address = session.title, session.address
        if self.is_anothers:
            session.open(
                lambda: library.add(library.open(address), f"Copy of {name}"),
                lambda: session.notify(f"Saved a copy of “{name}” among your own.", "success"),
            )

    def _show(self, *_: object) -> None:
        session = self._session
        if session.shown is None:
            return
        addresses = session.library.menu()
        names = {address: name for name, address in addresses.items()}
        current = names.get(session.address, session.title) if session.saved else ""
        options = {name: name for name in addresses}
        if session.saved:
            options[current], addresses[current] = current, session.address
        else:
            options = {f"Example: {session.title}": ""} | options
        self._addresses = addresses
        # A study that is being opened stays chosen.
        offer(self.param.chosen, options, self.chosen if self._opening else current, current)
        self.is_anothers = session.library.is_anothers(session.study)
        self.saving = self._describe_saving()

    def _describe_saving(self) -> str:
        session = self._session
        if not session.saved:
            return "Saved once you change it."
        if self.is_anothers:
            return "Shared with you, read-only."
        if (entry := session.library.entries().get(session.title)) and entry.expires:
            return f"Saved for {example_days():g} days. Rename it under Data to keep it."
        return "Saved on every change."

    def _open(self, name: str) -> None:
        def finished() -> None:
            self._opening -= 1
            self._show()

        def refused(error: BaseException) -> None:
            self._session.report(error)
            finished()

        if address := self._addresses.get(name):
            self._opening += 1
            self._session.open_saved(address, done=finished, failed=refused)

    def _file(self) -> tuple[str, bytes]:
        if (shown := self._session.shown) is None:
            raise InputError("The study is still opening. Try again in a moment.")
        study = self._session.library.open(shown.address) if shown.address else shown.study
        return shown.name + SUFFIX, study_bytes(study)


def _listing(library: Library) -> object:
    """Return what menus and lists show of the library, but for sizes and dates."""
    own = {
        name: (entry.address, entry.readers, entry.archived, entry.expires)
        for name, entry in library.entries().items()
    }
    shared = {name: entry.address for name, entry in library.shared().items()}
    return own, shared, library.bin.contents()
