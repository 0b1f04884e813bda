"""Reading a study's history."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

from surrogate_core.study.file import log
from surrogate_core.study.file.log import Entry, Kind, Patch
from surrogate_core.study.file.store import Store
from surrogate_core.study.history.wording import describe


@dataclass(frozen=True)
class Change:
    """One entry of a study's history, as `Study.history` returns it.

    Attributes
    ----------
    id : int
        Rises with each entry.
    kind : {"change", "undo", "redo"}
    label : str
        The action, such as "Edit a run". An undo or a redo has the label of its change.
    description : str
        What it altered, such as "Run 3: mass 103 to 333".
    author : str
        Who made it. Empty for a change made by version 0.1.
    time : datetime or None
        When, in UTC. None for a change made by version 0.1.
    runs : tuple of int
        The IDs of the runs that it added, altered or removed.
    undone : bool
        Whether it has been reversed since.
    source : str
        The same for all changes from one browser tab, or from one `Study` object.

    Examples
    --------
    >>> import surrogate_core as sc
    >>> study = sc.Study(sc.Problem([sc.Real("x", 0, 1)], [sc.Minimize("mass")]))
    >>> run = study.edit(study.add({"x": 0.5}, {"mass": 103}), outputs={"mass": 333})
    >>> study.history()[0].description
    'Run 1: mass 103 to 333'
    """

    id: int
    kind: Kind
    label: str
    description: str
    author: str
    time: datetime | None
    runs: tuple[int, ...]
    undone: bool
    source: str

    @classmethod
    def of(cls, entry: Entry, after: Patch) -> "Change":
        return cls(
            entry.id,
            entry.kind,
            entry.label,
            describe(entry.before, after, backwards=entry.kind == "undo") or entry.label,
            entry.author,
            None if entry.time is None else datetime.fromtimestamp(entry.time, UTC),
            tuple(sorted(entry.before.runs)),
            bool(entry.undone),
            entry.source,
        )

    @property
    def action(self) -> str:
        """The label, which says so if this is an undo or a redo, or has been undone."""
        text = self.label if self.kind == "change" else f"{self.kind.capitalize()}: {self.label}"
        return text + " (undone)" * (self.undone and self.kind != "undo")

    @property
    def local_time(self) -> str:
        """The time as text, with this machine's time zone."""
        return f"{self.time.astimezone():%Y-%m-%d %H:%M:%S %Z}" if self.time else "not recorded"


def walk_back(
    store: Store, connection: sqlite3.Connection, after: int = 0
) -> Iterator[tuple[Entry, Patch]]:
    """Yield each entry whose ID is above `after`, newest first, with the values that it wrote."""
    state = store.present()
    for entry in log.newest_first(connection, after):
        yield entry, state.limited_to(entry.before)
        state.update(entry.before)


def list_changes(store: Store, limit: int | None, run_id: int | None) -> list[Change]:
    changes: list[Change] = []
    with store.reading() as connection, store.parsing():
        for entry, after in walk_back(store, connection):
            if run_id is None:
                changes.append(Change.of(entry, after))
            elif run_id in entry.before.runs:
                only = Patch(entry.before.settings, {run_id: entry.before.runs[run_id]})
                changes.append(Change.of(entry._replace(before=only), after))
            if len(changes) == limit:
                break
    return changes
