"""The log of a study's changes. Each entry holds what it replaced, and none is ever removed."""

import json
import sqlite3
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from surrogate_core.problem.runs import Run
from surrogate_core.study.file.formats import changes_table, dumps, format_of, run_from

Kind = Literal["change", "undo", "redo"]
_PAGE = 200


class Signature(NamedTuple):
    """Who makes a change, and from where: `source` tells apart the tabs of one author."""

    author: str = ""
    source: str = ""


@dataclass
class Patch:
    """The values of some settings and runs at one moment. A run that is absent then is None."""

    settings: dict[str, Any] = field(default_factory=dict)
    runs: dict[int, Run | None] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.settings or self.runs)

    def update(self, other: "Patch") -> None:
        self.settings.update(other.settings)
        self.runs.update(other.runs)

    def limited_to(self, other: "Patch") -> "Patch":
        """Return this patch's values of the settings and runs that `other` has."""
        return Patch(
            {key: self.settings.get(key) for key in other.settings},
            {run_id: self.runs.get(run_id) for run_id in other.runs},
        )

    def to_json(self) -> dict[str, Any]:
        runs = {run_id: run and run.to_json() for run_id, run in self.runs.items()}
        return {"settings": self.settings, "runs": runs}


class Entry(NamedTuple):
    """An undo `reverses` a change or a redo, and a redo an undo, which is then `undone`."""

    id: int
    kind: Kind
    reverses: int | None
    undone: bool
    label: str
    author: str
    source: str
    time: float | None
    before: Patch


def append(
    connection: sqlite3.Connection,
    label: str,
    signature: Signature,
    before: Patch,
    reverses: Entry | None = None,
) -> None:
    kind = "change" if reverses is None else "redo" if reverses.kind == "undo" else "undo"
    texts = [text.encode(errors="replace").decode() for text in (label, *signature)]
    connection.execute(
        "INSERT INTO changes VALUES (NULL, ?, ?, 0, ?, ?, ?, ?, ?)",
        (kind, reverses and reverses.id, *texts, time.time(), dumps(before.to_json())),
    )
    if reverses is not None:
        connection.execute("UPDATE changes SET undone = 1 WHERE id = ?", (reverses.id,))


def newest_first(connection: sqlite3.Connection, after: int = 0) -> Iterator[Entry]:
    """Yield the entries whose IDs are above `after`."""
    page = _select(connection, "id > ?", (after,), _PAGE)
    while page:
        yield from page
        page = _select(connection, "id > ? AND id < ?", (after, page[-1].id), _PAGE)


def last_in_effect(connection: sqlite3.Connection, source: str | None = None) -> Entry | None:
    """Return the change that an undo would reverse: anyone's, or that of one source."""
    condition = "kind != 'undo' AND NOT undone AND label != '' AND (?1 IS NULL OR source = ?1)"
    return next(iter(_select(connection, condition, (source,), 1)), None)


def last_undo(connection: sqlite3.Connection, source: str) -> Entry | None:
    """Return the undo that a redo would reverse. A new change by the source leaves none."""
    condition = "source = ? AND (kind = 'change' OR (kind = 'undo' AND NOT undone))"
    found = _select(connection, condition, (source,), 1)
    return found[0] if found and found[0].kind == "undo" else None


def was_bypassed(connection: sqlite3.Connection, entry: Entry) -> bool:
    """Return whether an earlier change has been undone since `entry` was made."""
    return bool(_select(connection, "id > ?1 AND reverses < ?1", (entry.id,), 1))


def _select(
    connection: sqlite3.Connection, condition: str, values: tuple[Any, ...], most: int
) -> list[Entry]:
    version = format_of(connection)
    query = (
        f"SELECT * FROM {changes_table(version)} WHERE {condition} ORDER BY id DESC LIMIT {most}"
    )
    rows = connection.execute(query, values).fetchall()
    return [Entry._make((*row[:-1], _patch(json.loads(row[-1]), version))) for row in rows]


def _patch(stored: Any, version: int) -> Patch:
    bodies = stored["runs"].items()
    runs = {int(key): None if body is None else run_from(body, version) for key, body in bodies}
    return Patch(dict(stored["settings"]), runs)
