"""The user's studies: renaming, sharing, archiving and deleting them."""

import time
from collections.abc import Callable
from typing import Any

from surrogate_app.serving.environment import example_days
from surrogate_app.state.session import Session
from surrogate_app.studies.entries import EVERYONE, Entry
from surrogate_app.views.base import View
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import Text, card, column, plain_table, row, toolbar
from surrogate_app.widgets.fields import select, set_without_callback, text_field


class StudiesView(View):
    watched = ("title", "saved", "listing")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._library = library = session.library
        self._entries: dict[str, Entry] = {}
        self._table, self._usage, self._warning = Text(), Text(kind="help"), Text(kind="warning")
        self._menu = select(
            "Study to change", [], lambda _: self._show_chosen(), "One of your own."
        )
        self._name = text_field("New name", help="Its link changes too.")
        self._readers = text_field(
            "Readers", help=f"User names with commas between, or {EVERYONE} for everybody."
        )
        self._archive = button("Archive", self._toggle_archive)
        sharing = toolbar(self._readers, button("Share", self._share), visible=bool(library.user))
        self._confirm = column(
            self._warning,
            toolbar(
                button("Delete for good", self._delete, primary=True, color="error"),
                button("Keep it", self._show_chosen),
            ),
            visible=False,
        )
        actions = card(
            "",
            self._menu,
            toolbar(self._name, button("Rename", self._rename)),
            sharing,
            toolbar(
                button("Open", lambda: session.open_saved(self._menu.value), primary=True),
                self._archive,
                button("Delete", self._ask_to_delete, color="error"),
            ),
            self._confirm,
            width=380,
        )
        self.body = row(card("Your studies", self._usage, self._table), actions)

    def set_visible(self, visible: bool) -> None:
        # Other tabs and runners change the folder without this session hearing of it.
        self._stale = True
        super().set_visible(visible)

    def refresh(self) -> None:
        self._entries = entries = self._library.entries()
        if not entries:
            self.show_empty("No studies yet", "Upload a table, or add a run to an example.")
            return
        self.show_body()
        used = sum(entry.size for entry in entries.values())
        self._usage.set_text(f"{used / 1e6:.1f} of {self._library.quota / 1e6:g} MB used.")
        headers = ["Study", "Changed", "MB", "Notes"]
        self._table.set_text(plain_table(headers, map(_described, entries.values())))
        wanted = (name for name in (self._menu.value, self.session.title) if name in entries)
        set_without_callback(
            self._menu, options=list(entries), value=next(wanted, next(iter(entries)))
        )
        self._show_chosen()

    def _show_chosen(self) -> None:
        entry = self._entries[self._menu.value]
        self._name.value, self._readers.value = entry.name, ", ".join(entry.readers)
        self._archive.label = "Restore" if entry.archived else "Archive"
        self._confirm.visible = False

    def _rename(self) -> None:
        session, library = self.session, self._library
        old, wanted = self._menu.value, self._name.value

        def renamed() -> tuple[Any, str]:
            name = library.rename(old, wanted)
            return library.open(name), name

        if session.saved and session.title == old:
            session.open(renamed, label="Renaming")
        else:
            self._do(lambda: library.rename(old, wanted), "Renamed.")

    def _share(self) -> None:
        name, readers = self._menu.value, self._readers.value.split(",")
        said = "Shared, read-only." if any(map(str.strip, readers)) else "No longer shared."
        self._do(lambda: self._library.share(name, readers), said)

    def _toggle_archive(self) -> None:
        entry = self._entries[self._menu.value]
        archived = not entry.archived
        said = "Archived: it has left the menu." if archived else "Restored."
        self._do(lambda: self._library.archive(entry.name, archived), said)

    def _ask_to_delete(self) -> None:
        self._warning.set_text(
            f"Delete “{self._menu.value}” and all its runs? This cannot be undone."
        )
        self._confirm.visible = True

    def _delete(self) -> None:
        session, name = self.session, self._menu.value
        if session.saved and session.title == name:
            session.close_study()
        self._do(lambda: self._library.delete(name), "Deleted.")

    def _do(self, work: Callable[[], object], said: str) -> None:
        def done(_: object) -> None:
            self.session.notify(said, "success")
            self.session.param.trigger("listing")

        self.session.jobs.in_turn("library", work, done, label="Saving")


def _described(entry: Entry) -> list[str]:
    days_left = example_days() - (time.time() - entry.changed) / 86_400
    readers = ["everybody"] if EVERYONE in entry.readers else entry.readers
    notes = [
        "Archived." * entry.archived,
        f"Shared with {', '.join(readers)}." * bool(readers),
        f"An example: goes in {max(days_left, 0):.0f} days unless renamed." * entry.expires,
    ]
    changed = time.strftime("%Y-%m-%d %H:%M", time.localtime(entry.changed))
    return [entry.name, changed, f"{entry.size / 1e6:.2f}", " ".join(filter(None, notes))]
