"""The leases by which a runner marks the runs that it is working on."""

import sqlite3
import time


def current(connection: sqlite3.Connection) -> dict[int, str]:
    """Return the owner of each run whose lease has not expired."""
    query = "SELECT run, owner FROM leases WHERE expires > ?"
    return dict(connection.execute(query, (time.time(),)).fetchall())


def claim(connection: sqlite3.Connection, run_id: int, owner: str, seconds: float) -> bool:
    if current(connection).get(run_id, owner) != owner:
        return False
    connection.execute(
        "REPLACE INTO leases VALUES (?, ?, ?)", (run_id, owner, time.time() + seconds)
    )
    return True


def release(connection: sqlite3.Connection, run_id: int) -> None:
    connection.execute("DELETE FROM leases WHERE run = ?", (run_id,))
