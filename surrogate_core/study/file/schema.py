"""The types of the JSON in a study's file, which msgspec checks.

A run's types are those of `Run` itself. The problem and the strategy check their own JSON.
"""

import json
import sys
from collections.abc import Mapping
from typing import Annotated, Any, Literal, get_type_hints

import msgspec

from surrogate_core.base.errors import InputError
from surrogate_core.problem.runs import Run
from surrogate_core.tables.roles.guesses import Doubt
from surrogate_core.tables.roles.rows import Mapped
from surrogate_core.tables.values.layout import Layout

_DEEPEST = 20
_LARGEST_ID = 2**62
_RUN_TYPES = get_type_hints(Run) | {"outputs": dict[str, float]}

Undoable = Literal[
    "problem", "strategy", "seed", "budget", "candidates", "cost_budget", "target_error"
]


class TableReport(msgspec.Struct):
    """How the study's table was read."""

    name: str
    layout: Layout
    mapped: Mapped
    roles: dict[str, str]
    relations: list[str]
    defined: list[str]
    notes: list[str]
    skipped: list[tuple[int, str]]
    failed: list[tuple[int, str]]
    units: dict[str, str] = {}
    bounded: list[str] = []
    doubts: list[Doubt] = []
    candidates: bool = False


class Formula(msgspec.Struct):
    """A test problem that was typed in."""

    formula: str
    bounds: dict[str, list[float]] | None = None


class Info(msgspec.Struct):
    """The parts of `Study.info` that this program reads. It may hold others."""

    example: str | msgspec.UnsetType = msgspec.UNSET
    formula: Formula | msgspec.UnsetType = msgspec.UNSET
    table: TableReport | msgspec.UnsetType = msgspec.UNSET
    former_inputs: dict[str, dict[str, Any]] = {}


class Before(msgspec.Struct, forbid_unknown_fields=True):
    """What a change replaced."""

    settings: dict[Undoable, Any]
    runs: dict[str, dict[str, Any] | None]


# A row of `changes`, without its ID and `before`. A time lies between 1970 and the year 5000.
ChangeRow = tuple[
    Literal["change", "undo", "redo"],
    int | None,
    Literal[0, 1],
    str,
    str,
    str,
    Annotated[float, msgspec.Meta(ge=0, le=1e11)] | None,
]


def checked(value: Any, kind: Any, where: str, *, finite: bool = True) -> Any:
    """Return JSON as the type `kind`, or raise a ValueError that says where it is not."""
    try:
        _check_values(value, finite, _DEEPEST)
        return msgspec.convert(value, kind)
    except (ValueError, msgspec.ValidationError) as error:
        raise ValueError(f"{where}: {error}") from None


def checked_run(body: Any, where: str) -> Run:
    checked(body, Run, where, finite=False)
    for name in body.keys() & _RUN_TYPES.keys() - {"extras", "search_state", "warm_start"}:
        checked(body[name], _RUN_TYPES[name], f"{where}, {name}")
    if not 0 <= body["id"] < _LARGEST_ID:
        raise ValueError(f"{where} has an ID out of range")
    return Run.from_json(body)


def check_run_fields(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Return some fields of a run as their types, for a caller that sets them directly."""
    try:
        return {
            name: msgspec.convert(_plain(value), _RUN_TYPES[name]) for name, value in fields.items()
        }
    except (TypeError, ValueError, msgspec.ValidationError) as error:
        raise InputError(f"A run cannot have that {' or '.join(fields)}: {error}.") from None


def _plain(value: Any) -> Any:
    return json.loads(json.dumps(value))


def _check_values(value: Any, finite: bool, depth: int) -> None:
    """Refuse what JSON can spell but a page, a file or a model cannot hold."""
    if depth < 0:
        raise ValueError("it is nested too deeply")
    if isinstance(value, str):
        value.encode()
    elif isinstance(value, int | float):
        if (finite or isinstance(value, int)) and not abs(value) <= sys.float_info.max:
            raise ValueError(f"{value!r:.20} is not a finite number")
    elif isinstance(value, dict | list | tuple):
        for item in [*value, *value.values()] if isinstance(value, dict) else value:
            _check_values(item, finite, depth - 1)
