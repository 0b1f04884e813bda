"""Progress and cancellation for long work, without passing a callback through every function."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Watcher = Callable[[float | None, str], None]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


class Cancelled(BaseException):
    """Raised by a watcher to stop the work. Not an `Exception`, so no fallback swallows it."""


def checkpoint(fraction: float | None = None, message: str = "") -> None:
    """Report progress to whoever is watching, and give them the chance to cancel."""
    watcher = _watcher.get()
    if watcher is not None:
        watcher(fraction, message)


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)
