"""A study's SQLite file: settings and runs as JSON, the history for undo, and runners' leases.

Each write is one short transaction under the default rollback journal, which needs no shared
memory and so works on a network file system. A file is opened only while it is being used.
"""

import json
import sqlite3
import threading
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from surrogate_core.base.errors import InputError, StorageError
from surrogate_core.problem.runs import Run

FORMAT = 1
# What reading JSON of the wrong shape can raise.
MALFORMED = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError)
_APPLICATION_ID = 0x53524758
_WAIT_SECONDS = 60
_SCHEMA = (
    "CREATE TABLE settings (key TEXT PRIMARY KEY, revision INTEGER NOT NULL, value TEXT NOT NULL)",
    "CREATE TABLE runs (id INTEGER PRIMARY KEY, revision INTEGER NOT NULL,"
    " withdrawn INTEGER NOT NULL, body TEXT NOT NULL)",
    "CREATE INDEX runs_by_revision ON runs (revision)",
    "CREATE TABLE history (id INTEGER PRIMARY KEY, label TEXT NOT NULL, before TEXT NOT NULL)",
    "CREATE TABLE leases (run INTEGER PRIMARY KEY, owner TEXT NOT NULL, expires REAL NOT NULL)",
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT}",
)


class Store:
    """`settings`, `runs` and `revision` mirror the file as of the last `reading` or `writing`."""

    settings: dict[str, Any]
    runs: dict[int, Run]
    revision: int
    last_id: int

    def __init__(self, path: Path | None, *, read_only: bool = False) -> None:
        self.path, self.read_only = path, read_only
        self._lock = threading.RLock()
        self._memory = (
            None
            if path
            else sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
        )
        self._active: sqlite3.Connection | None = None
        self._before: dict[str, dict[Any, Any]] | None = None
        self._identity: str | None = None
        self._forget()

    def create(self, settings: dict[str, Any]) -> bool:
        """Write a new study, unless the file holds something already."""
        with self._transaction("BEGIN IMMEDIATE", "rwc") as connection:
            if connection.execute("SELECT count(*) FROM sqlite_schema").fetchone()[0]:
                return False
            for statement in _SCHEMA:
                connection.execute(statement)
            rows = [(key, _dumps(value)) for key, value in {**settings, "revision": 1}.items()]
            connection.executemany("INSERT INTO settings VALUES (?, 1, ?)", rows)
            _give_identity(connection)
        return True

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with self._lock:
            if self._active is not None:
                yield self._active
                return
            with self._transaction("BEGIN") as connection:
                self._refresh(connection)
                yield connection

    @contextmanager
    def writing(self, label: str | None) -> Iterator[sqlite3.Connection]:
        """One transaction, which `undo` reverses if it has a label. Inner ones join the outer."""
        if self.read_only:
            raise InputError("This study is open read-only. Save a copy to change it.")
        with self._lock:
            if self._active is not None:
                yield self._active
                return
            self._before = {"settings": {}, "runs": {}}
            try:
                with self._transaction("BEGIN IMMEDIATE") as connection:
                    self._refresh(connection)
                    self._written_at = self.revision + 1
                    yield connection
                    if label and any(self._before.values()):
                        row = (label, _dumps(self._before))
                        connection.execute("INSERT INTO history (label, before) VALUES (?, ?)", row)
            except BaseException:
                self._forget()
                raise
            finally:
                self._before = None

    def put_setting(self, key: str, value: Any, *, undoable: bool = True) -> None:
        text = _dumps(value)
        if json.loads(text) == self.settings.get(key):
            return
        if undoable and self._before is not None:
            self._before["settings"].setdefault(key, self.settings.get(key))
        self._execute("REPLACE INTO settings VALUES (?, ?, ?)", key, self._advance(), text)
        self.settings[key] = json.loads(text)

    def put_run(self, run: Run) -> Run:
        old = self.runs.get(run.id)
        if old != run:
            if self._before is not None:
                self._before["runs"].setdefault(run.id, old and old.to_json())
            self._execute(
                "REPLACE INTO runs VALUES (?, ?, 0, ?)",
                run.id,
                self._advance(),
                _dumps(run.to_json()),
            )
            self.runs[run.id] = run
            self.last_id = max(self.last_id, run.id)
        return run

    def undo(self) -> str | None:
        """Reverse the last labelled change. A run that it added is withdrawn; its ID stays used."""
        with self.writing(None):
            last = self._execute(
                "SELECT id, label, before FROM history ORDER BY id DESC LIMIT 1"
            ).fetchone()
            if last is None:
                return None
            before = json.loads(last[2])
            for key, value in before["settings"].items():
                self.put_setting(key, value)
            for run_id, body in before["runs"].items():
                if body is None:
                    self._execute(
                        "UPDATE runs SET withdrawn = 1, revision = ? WHERE id = ?",
                        self._advance(),
                        run_id,
                    )
                    self.runs.pop(int(run_id), None)
                else:
                    self.put_run(Run.from_json(body))
            self._execute("DELETE FROM history WHERE id = ?", last[0])
            return str(last[1])

    def backup(self, path: Path) -> None:
        # In either case SQLite would wait for ever, on a lock that this call holds.
        if self.path and path.exists() and path.samefile(self.path):
            raise InputError(f"{path} is the study itself. Choose another path for the copy.")
        with self.reading() as connection:
            if self._before is not None:
                raise InputError("A study cannot be copied in the middle of a change.")
            with _explained(path.name), closing(sqlite3.connect(path)) as copy:
                connection.backup(copy)
                with copy:
                    _give_identity(copy)

    def _advance(self) -> int:
        if self.revision != self._written_at:
            self.revision = self._written_at
            self._execute("REPLACE INTO settings VALUES ('revision', ?1, ?1)", self.revision)
        return self.revision

    def _execute(self, statement: str, *values: Any) -> sqlite3.Cursor:
        assert self._active is not None
        return self._active.execute(statement, values)

    def _forget(self) -> None:
        self.settings, self.runs = {}, {}
        self.revision = self.last_id = 0

    def _refresh(self, connection: sqlite3.Connection) -> None:
        """Read what has been written since the last look."""
        if not self.revision:
            self._check_format(connection)
        try:
            self._check_continuity(connection)
            since = (self.revision,)
            # Rows are fetched whole: a half-read cursor in a traceback would keep the file locked.
            for key, value in connection.execute(
                "SELECT key, value FROM settings WHERE revision > ?", since
            ).fetchall():
                self.settings[key] = json.loads(value)
            changed = connection.execute(
                "SELECT id, withdrawn, body FROM runs WHERE revision > ?", since
            ).fetchall()
            for run_id, withdrawn, body in changed:
                self.last_id = max(self.last_id, run_id)
                self.runs[run_id] = Run.from_json(json.loads(body))
                if withdrawn:
                    del self.runs[run_id]
            self.revision = max(self.revision, int(self.settings["revision"]))
        except StorageError:
            raise
        except MALFORMED as error:
            raise self.damaged(error) from None

    def _check_continuity(self, connection: sqlite3.Connection) -> None:
        """Reading only what is new is right only while the file is the one that was read before."""
        query = "SELECT key, value FROM settings WHERE key IN ('identity', 'revision')"
        marks = dict(connection.execute(query))
        identity = marks.get("identity", "")
        if self._identity not in (None, identity):
            raise StorageError(f"{self._name} has been replaced by another study. Open it again.")
        self._identity = identity
        if int(marks["revision"]) < self.revision:
            self._forget()

    def damaged(self, error: Exception) -> StorageError:
        return StorageError(f"{self._name} is damaged ({error}). Restore it from a backup.")

    @property
    def _name(self) -> str:
        return self.path.name if self.path else "The study"

    def _check_format(self, connection: sqlite3.Connection) -> None:
        if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise StorageError(f"{self._name} is not a study. Choose a .study file, or a new name.")
        version = connection.execute("PRAGMA user_version").fetchone()[0]
        if version > FORMAT:
            raise StorageError(
                f"{self._name} has format {version}, newer than this program's ({FORMAT}). "
                "Upgrade Surrogate Explorer to open it; the file has not been changed."
            )
        # Triggers and views are code, which a study from elsewhere must never get to run.
        schema = {sql for (sql,) in connection.execute("SELECT sql FROM sqlite_schema") if sql}
        if schema != {sql for sql in _SCHEMA if sql.startswith("CREATE")}:
            raise self.damaged(ValueError("its tables are not those of a study"))

    @contextmanager
    def _transaction(self, begin: str, mode: str = "rw") -> Iterator[sqlite3.Connection]:
        with _explained(self._name), self._connected(mode) as connection:
            if begin != "BEGIN":
                # Deleting the journal is the commit, so that too must reach the disk.
                connection.execute("PRAGMA synchronous = EXTRA")
            connection.execute(begin)
            self._active = connection
            try:
                yield connection
                connection.execute("COMMIT")
            finally:
                self._active = None
                connection.rollback()

    @contextmanager
    def _connected(self, mode: str) -> Iterator[sqlite3.Connection]:
        if self.path is None:
            assert self._memory is not None
            yield self._memory
            return
        address = f"{self.path.as_uri()}?mode={mode}"
        with closing(
            sqlite3.connect(address, uri=True, timeout=_WAIT_SECONDS, isolation_level=None)
        ) as connection:
            yield connection


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise StorageError(
            f"{name} could not be read or saved: {error}. Check that it is still in its folder, "
            "which must be writable and have free space. Everything saved before is intact."
        ) from None
    except sqlite3.DatabaseError as error:
        raise StorageError(f"{name} is not a study, or is damaged: {error}.") from None


def _give_identity(connection: sqlite3.Connection) -> None:
    row = (_dumps(uuid.uuid4().hex),)
    connection.execute("REPLACE INTO settings VALUES ('identity', 1, ?)", row)


def _dumps(value: Any) -> str:
    try:
        return json.dumps(value, separators=(",", ":"))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"A study can keep only numbers, text, lists and dicts: {error}."
        ) from None
