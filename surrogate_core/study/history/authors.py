"""Who is making the changes."""

import getpass
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from surrogate_core.study.file.log import Signature

_ACTING: ContextVar[Signature | None] = ContextVar("acting", default=None)


@contextmanager
def acting_as(author: str, source: str = "") -> Iterator[None]:
    """Sign every change that this thread makes in the block, to whichever study.

    Changes without a `source`, such as an import's, are out of reach of `Study.undo_own`.
    """
    token = _ACTING.set(Signature(author, source))
    try:
        yield
    finally:
        _ACTING.reset(token)


def current_signature() -> Signature | None:
    return _ACTING.get()


def login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return ""
