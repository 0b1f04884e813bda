"""BLAS threads pay only on large matrices; on small ones, waking them costs more than the work."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock

import scipy.linalg  # noqa: F401  Its BLAS must be loaded before the controller looks for it.
from threadpoolctl import ThreadpoolController

_THREADS_PAY_FROM = 700


class _SingleThread:
    """The limit is process-wide, so it is set by the first caller in and lifted by the last out."""

    def __init__(self) -> None:
        self._lock, self._limit, self._callers = Lock(), ExitStack(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._callers:
                self._limit.enter_context(_controller().limit(limits=1, user_api="blas"))
            self._callers += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._callers -= 1
            if not self._callers:
                self._limit.close()


_single_thread = _SingleThread()


@contextmanager
def threads_for(rows: int) -> Iterator[None]:
    """Hold BLAS to one thread, unless matrices of this many rows gain from more."""
    if rows >= _THREADS_PAY_FROM:
        yield
    else:
        with _single_thread:
            yield


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()
