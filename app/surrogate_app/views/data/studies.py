"""The user's studies: renaming, sharing, archiving, deleting and restoring them.

An action takes the address of the study that is on the screen when it is pressed. When that study
goes, nothing is chosen in its place, so a late press cannot reach another.
"""

import time
from collections.abc import Callable, Sequence
from typing import Any

import param

from surrogate_app.serving.environment import example_days
from surrogate_app.state.session import STUDY_LANE, Session
from surrogate_app.studies.bin import BIN_DAYS
from surrogate_app.studies.entries import EVERYONE, Entry
from surrogate_app.views.base import View
from surrogate_app.views.data.bin import BinCard
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.binding import field, offer
from surrogate_app.widgets.confirmation import Confirmation
from surrogate_app.widgets.elements import (
    Text,
    card,
    column,
    empty_state,
    plain_table,
    row,
    toolbar,
)
from surrogate_core.base.errors import InputError

_NONE_CHOSEN = {"Choose a study…": ""}


class StudiesView(View):
    watched = ("title", "saved", "opened", "listing")
    redraw_on = ("chosen",)

    chosen: param.Selector[Any] = param.Selector(label="Study to change", doc="One of your own.")
    new_name = param.String(label="New name", doc="Links to it keep working.")
    readers = param.String(
        label="Readers", doc=f"User names with commas between, or {EVERYONE} for everybody."
    )
    entry = param.Parameter(doc="The chosen study as it was last drawn, or None.")
    usage = param.String(doc="How much of the quota is used.")
    table = param.String(doc="The list of studies.")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._library = session.library
        self._opened: tuple[int, bool] | None = None
        self.bin, self.confirmation = BinCard(session, self._change), Confirmation()
        # Archive and Unarchive keep their places, so that a second click cannot undo the first.
        archive = self._button("Archive", lambda entry: self._archive(entry, True), archived=False)
        back = self._button("Unarchive", lambda entry: self._archive(entry, False), archived=True)
        actions = card(
            "",
            field(self.param.chosen),
            toolbar(field(self.param.new_name), self._button("Rename", self._rename)),
            toolbar(
                field(self.param.readers),
                self._button("Share", self._share),
                visible=bool(self._library.user),
            ),
            toolbar(
                self._button("Open", lambda entry: session.open_saved(entry.address), primary=True),
                archive,
                back,
                self._button("Delete", self._ask_to_delete, color="error"),
            ),
            self.confirmation,
            width=400,
        )
        studies = card("Your studies", Text(self.param.usage, "help"), Text(self.param.table))
        self.body = row(studies, column(actions, self.bin, width=400))

    def set_visible(self, visible: bool) -> None:
        # Other tabs and runners change sizes and dates without this session hearing of it.
        self._stale = True
        super().set_visible(visible)

    def refresh(self) -> None:
        entries = self._library.entries()
        used = sum(entry.size for entry in entries.values())
        self.usage = f"{used / 1e6:.1f} of {self._library.quota / 1e6:g} MB used." * bool(entries)
        self.table = (
            plain_table(["Study", "Changed", "MB", "Notes"], map(_table_row, entries.values()))
            if entries
            else empty_state("No studies yet", "Upload a table, or add a run to an example.")
        )
        self._choose_among(entries)
        self.bin.refresh()

    def _choose_among(self, entries: dict[str, Entry]) -> None:
        """Keep the choice through renames, and move it only when the user opens another study."""
        by_address = {entry.address: entry for entry in entries.values()}
        wanted = [self.chosen]
        if self._opened != (opened := (self.session.opened, self.session.saved)):
            wanted.insert(0, self.session.address or self.chosen)
        if self._opened is None:
            wanted += by_address
        self._opened = opened
        address = next((address for address in wanted if address in by_address), "")
        options = {name: entries[name].address for name in sorted(entries, key=str.casefold)}
        offer(self.param.chosen, options if address else _NONE_CHOSEN | options, address)
        self._show_entry(by_address.get(address))

    def _show_entry(self, entry: Entry | None) -> None:
        """Fill the fields, but keep what is typed in one whose stored value has not changed."""
        before, self.entry = self.entry, entry
        is_same = before and entry and before.address == entry.address
        if not (is_same and entry and before.name == entry.name):
            self.new_name = entry.name if entry else ""
            self.confirmation.withdraw()
        if not (is_same and entry and before.readers == entry.readers):
            self.readers = ", ".join(entry.readers) if entry else ""

    def _button(
        self,
        label: str,
        action: Callable[[Entry], object],
        archived: bool | None = None,
        **options: Any,
    ) -> Any:
        """Return a button for the chosen study. With `archived`, it needs one in that state."""

        def is_unusable(entry: Entry | None) -> bool:
            return entry is None or archived not in (None, entry.archived)

        disabled = param.bind(is_unusable, self.param.entry)
        return button(label, lambda: action(self.entry), disabled=disabled, **options)

    def _rename(self, entry: Entry) -> None:
        wanted = self.new_name

        def rename() -> str:
            name = self._library.rename(entry.address, wanted)
            if name == entry.name:
                return f"“{name}” keeps its name{', and no longer expires' * entry.expires}."
            return f"Renamed “{entry.name}” to “{name}”."

        self._change(rename)

    def _share(self, entry: Entry) -> None:
        typed = self.readers.split(",")

        def share() -> str:
            readers = self._library.share(entry.address, typed)
            name = self._library.own(entry.address).name
            if not readers:
                return f"“{name}” is shared with nobody."
            return f"Shared “{name}” with {_readers_in_words(readers)}, read-only."

        self._change(share)

    def _archive(self, entry: Entry, archived: bool) -> None:
        def archive() -> str:
            self._library.archive(entry.address, archived)
            name = self._library.own(entry.address).name
            return f"Archived “{name}”." if archived else f"“{name}” is back in the menu."

        self._change(archive)

    def _ask_to_delete(self, entry: Entry) -> None:
        self.confirmation.ask(
            f"Delete “{entry.name}” and all its runs? The bin keeps it for {BIN_DAYS} days.",
            "Move to the bin",
            lambda: self._delete(entry),
        )

    def _delete(self, entry: Entry) -> None:
        session, library = self.session, self._library

        def delete() -> str:
            if library.own(entry.address).name != entry.name:
                raise InputError(f"“{entry.name}” has just been renamed, so it was not deleted.")
            library.delete(entry.address)
            return f"Moved “{entry.name}” to the bin."

        def deleted() -> None:
            self.bin.choose(entry.address)
            if session.address == entry.address:
                session.close_study()

        self._change(delete, deleted)

    def _change(self, work: Callable[[], str], done: Callable[[], object] = lambda: None) -> None:
        """Run `work` in turn with the open study's changes, and show the message it returns."""

        def succeeded(message: str) -> None:
            self.session.notify(message, "success")
            self.session.param.trigger("listing")
            done()

        def failed(error: BaseException) -> None:
            self.session.report(error)
            self.session.param.trigger("listing")

        self.session.jobs.in_turn(STUDY_LANE, work, succeeded, label="Saving", failed=failed)


def _readers_in_words(readers: Sequence[str]) -> str:
    return "everybody" if EVERYONE in readers else ", ".join(readers)


def _table_row(entry: Entry) -> list[str]:
    days_left = example_days() - (time.time() - entry.changed) / 86_400
    notes = [
        "Archived." * entry.archived,
        f"Shared with {_readers_in_words(entry.readers)}." * bool(entry.readers),
        f"An example: deleted in {max(days_left, 0):.0f} days unless renamed." * entry.expires,
    ]
    changed = time.strftime("%Y-%m-%d %H:%M", time.localtime(entry.changed))
    return [entry.name, changed, f"{entry.size / 1e6:.2f}", " ".join(filter(None, notes))]
