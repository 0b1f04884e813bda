"""Slowing down repeated wrong passwords, without locking anybody out.

After a few wrong guesses, further attempts take turns at growing intervals. An attempt counts as
wrong until it proves right, so guesses sent side by side gain nothing.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass

LONGEST_WAIT_SECONDS = 10.0
_FIRST_WAIT_SECONDS = 0.5
_MEMORY_SECONDS = 900.0
# Attempts that need not wait. A class may share one address, and a guesser may have many.
_FREE_FOR_NAME_AT_ADDRESS, _FREE_FOR_NAME, _FREE_FOR_ADDRESS = 3, 10, 60


@dataclass
class _Tally:
    free: int
    wrong: int = 0
    last_turn: float = 0.0

    def next_turn(self, now: float) -> float:
        if self.wrong < self.free:
            return now
        interval = _FIRST_WAIT_SECONDS * 2 ** min(self.wrong - self.free, 10)
        return max(now, self.last_turn + min(interval, LONGEST_WAIT_SECONDS))


class Guesses:
    """One process's count of wrong guesses. It is used only on the event loop."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._tallies: dict[tuple[int | None, str | None], _Tally] = {}

    def book_turn(self, name: str, address: str) -> float | None:
        """Return the seconds that an attempt must wait, or None if too many are waiting."""
        now = self._clock()
        recent = now - _MEMORY_SECONDS
        self._tallies = {key: t for key, t in self._tallies.items() if t.last_turn > recent}
        tallies = self._tallies_of(name, address)
        turn = max(tally.next_turn(now) for tally in tallies)
        if turn > now + LONGEST_WAIT_SECONDS:
            return None
        for tally in tallies:
            tally.wrong, tally.last_turn = tally.wrong + 1, turn
        return turn - now

    def forgive(self, name: str, address: str) -> None:
        """Record that an attempt was right. Other people's wrong guesses still count."""
        own, *wider = self._tallies_of(name, address)
        for tally in wider:
            tally.wrong = max(tally.wrong - own.wrong, 0)
        own.wrong = 0

    def _tallies_of(self, name: str, address: str) -> list[_Tally]:
        # A name may be of any length, so only its hash is kept.
        allowances = {
            (hash(name), address): _FREE_FOR_NAME_AT_ADDRESS,
            (hash(name), None): _FREE_FOR_NAME,
            (None, address): _FREE_FOR_ADDRESS,
        }
        return [self._tallies.setdefault(key, _Tally(free)) for key, free in allowances.items()]
