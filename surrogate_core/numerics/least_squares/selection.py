"""Choosing columns for least squares: forward selection, then exchange.

Forrester and Keane 2009, §3.4.1. Columns are added, each the one that most reduces the squared
residual δ², until δ² / (n − terms) stops falling significantly.
"""

import numpy as np

from surrogate_core.base.progress import checkpoint
from surrogate_core.numerics import Array

_PATIENCE = 5
_MOST_COLUMNS = 200
_EXCHANGE_PASSES = 3
# A column with less than this share of its squared length left would only add rounding.
_DEPENDENT = 1e-12


def forward_selection(fixed: Array, candidates: Array, y: Array) -> list[int]:
    """Return the columns of `candidates` (n, c) to use beside all those of `fixed` (n, p)."""
    left = _Remainder(fixed, candidates, y)
    spare = len(y) - fixed.shape[1]
    chosen: list[int] = []
    kept, least = 0, left.squares / max(spare, 1) ** 3
    while len(chosen) < min(spare - 1, _MOST_COLUMNS, kept + _PATIENCE) and left.squares > 1e-20:
        gains = left.gains()
        if not gains.any():
            break
        chosen.append(int(gains.argmax()))
        left.take(chosen[-1])
        # The best of many columns fits some noise too, so each is charged three degrees of freedom.
        if (score := left.squares / (spare - len(chosen)) ** 3) < least:
            kept, least = len(chosen), score
    return chosen[:kept]


def exchanged(fixed: Array, candidates: Array, y: Array, chosen: list[int]) -> list[int]:
    """Replace each chosen column in turn by the best one to go with the rest."""
    chosen = list(chosen)
    for _ in range(_EXCHANGE_PASSES):
        before = list(chosen)
        for place, column in enumerate(before):
            others = candidates[:, chosen[:place] + chosen[place + 1 :]]
            gains = _Remainder(np.hstack([fixed, others]), candidates, y).gains()
            if gains[column] and gains.max() > gains[column] * (1 + 1e-6):
                chosen[place] = int(gains.argmax())
        if chosen == before:
            break
    return chosen


class _Remainder:
    """What is left of the candidates and of y, at right angles to the columns in use."""

    def __init__(self, used: Array, candidates: Array, y: Array) -> None:
        basis = np.linalg.qr(used)[0]
        self._floor = _DEPENDENT * (candidates**2).sum(axis=0)
        self._columns = candidates - basis @ (basis.T @ candidates)
        self._y = y - basis @ (basis.T @ y)

    @property
    def squares(self) -> float:
        return float(self._y @ self._y)

    def gains(self) -> Array:
        """Return how much each column would take off δ²."""
        checkpoint()
        lengths = np.einsum("ij,ij->j", self._columns, self._columns)
        return (self._y @ self._columns) ** 2 / np.where(lengths > self._floor, lengths, np.inf)

    def take(self, column: int) -> None:
        direction = self._columns[:, column] / np.linalg.norm(self._columns[:, column])
        self._columns -= np.outer(direction, direction @ self._columns)
        self._y -= direction * (direction @ self._y)
