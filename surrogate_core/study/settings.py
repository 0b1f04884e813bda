"""A study's settings, between the objects that callers use and the JSON that is stored."""

from collections.abc import Callable, Mapping
from typing import Any

from surrogate_core.base.errors import InputError, check_keywords
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.values import finite_number, whole_number
from surrogate_core.search import Strategy
from surrogate_core.study.checks import checked_designs
from surrogate_core.study.file.store import Store

_READERS: dict[str, Callable[[Any], Any]] = {
    "problem": Problem.from_json,
    "strategy": lambda stored: Strategy(**stored),
    "seed": lambda stored: whole_number("The seed", stored, 0),
    "budget": lambda stored: None if stored is None else whole_number("The budget", stored, 1),
    "cost_budget": lambda stored: None if stored is None else _cost_budget(stored),
    "target_error": lambda stored: None if stored is None else checked_target_error(stored),
    "candidates": lambda stored: None if stored is None else tuple(stored),
    "info": dict,
}


def _cost_budget(value: Any) -> float:
    if (cost := finite_number("The cost budget", value)) <= 0:
        raise InputError(f"The cost budget must be above 0, not {cost:g}.")
    return cost


def checked_target_error(value: Any) -> float:
    if not 0 < (error := finite_number("The target error", value)) < 1:
        raise InputError(
            "The target error is a share of the output's spread, between 0 and 1, such as 0.02 "
            f"for 2%; got {error:g}."
        )
    return error


def stored_settings(problem: Any, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Check settings, and turn them into JSON."""
    if not isinstance(problem, Problem):
        raise InputError(f"A study needs a Problem, not {problem!r}.")
    check_keywords("study setting", settings, _READERS)
    stored = {}
    for key, value in settings.items():
        if key == "strategy" and not isinstance(value, Strategy):
            raise InputError(f"A study's strategy must be a Strategy, not {value!r}.")
        if key == "candidates":
            stored[key] = None if value is None else checked_designs(problem, value, "candidate")
        else:
            stored[key] = (
                value.to_json() if key in ("problem", "strategy") else _READERS[key](value)
            )
    return stored


class Settings:
    """Reads each stored setting into its object once, and again when it changes."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._read: dict[str, tuple[Any, Any]] = {}

    def get(self, key: str) -> Any:
        with self._store.reading():
            stored = self._store.settings.get(key)
            if key not in self._read or self._read[key][0] is not stored:
                with self._store.parsing():
                    self._read[key] = stored, _READERS[key](stored)
            return self._read[key][1]

    def differing(self, stored: Mapping[str, Any]) -> dict[str, Any]:
        """Return those settings that would change. An older version spelt some in other JSON."""
        return {
            key: value for key, value in stored.items() if _READERS[key](value) != self.get(key)
        }

    def check(self) -> None:
        with self._store.reading():
            for key in _READERS:
                self.get(key)
