"""The public way from a table to a study and back. Callers' arguments are checked here."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from surrogate_core.base.errors import InputError, check_keywords, checked_path
from surrogate_core.base.files import write_bytes
from surrogate_core.problem.definition import Fidelity, Objective, checked_items
from surrogate_core.problem.inputs import Input, checked_bounds, finite_number
from surrogate_core.problem.runs import Run
from surrogate_core.study.importing import merge_table, runs_file, study_from_table
from surrogate_core.study.study import Study
from surrogate_core.tables import Choices, Table, interpret, read_table

_LISTS: dict[str, Any] = {
    "objectives": Objective, "limits": str, "inputs": str, "outputs": str, "ignore": str,
    "definitions": Input, "fidelities": Fidelity,
}  # fmt: skip
_DICTS = ("computed", "bounds", "kinds", "steps", "derivatives")


def import_runs(
    table: Any,
    objectives: Sequence[Objective] = (),
    limits: Sequence[str] = (),
    *,
    path: str | os.PathLike[str] | None = None,
    **choices: Any,
) -> Study:
    """A new study of the runs in a file, a DataFrame or a table from `read_table`.

    Other keywords are those of `Choices`. The rest is guessed, as the study's `notes` say.
    """
    chosen = _checked_choices(choices | {"objectives": objectives, "limits": limits})
    read = _as_table(table)
    found = interpret(read, chosen)
    study = study_from_table(read, found, path)
    study.notes = read.notes + found.notes
    return study


def merge_runs(study: Study, table: Any) -> str:
    """Update the runs that a table's rows match and add the rest. Returns the counts in words."""
    read = _as_table(table)
    merge = merge_table(_checked_study(study), read)
    study.notes = read.notes + merge.notes
    return merge.summary


def write_runs(
    study: Study, path: str | os.PathLike[str], runs: Sequence[Run] | None = None
) -> None:
    """Write some runs, or all, as CSV or XLSX, in the style of the table that was imported."""
    study, path = _checked_study(study), checked_path(path)
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"Cannot tell what to write to {path.name!r}. End it in .csv or .xlsx.")
    current = None if runs is None else list(map(study.run, checked_items("runs", runs, Run)))
    write_bytes(path, runs_file(study, current, xlsx=path.suffix.lower() == ".xlsx"))


def _as_table(source: Any) -> Table:
    if hasattr(source, "to_csv"):
        text = source.to_csv(index=False).encode()
        return read_table(text, "DataFrame", separator=",", decimal=".", header_row=1, units_row=0)
    return source if isinstance(source, Table) else read_table(source)


def _checked_study(study: Any) -> Study:
    if not isinstance(study, Study):
        raise InputError(f"Give the study first, not {study!r:.60}.")
    return study


def _checked_choices(given: Mapping[str, Any]) -> Choices:
    check_keywords("keyword", given, Choices.__dataclass_fields__)
    parts = {name: value for name, value in given.items() if value is not None}
    for name in parts.keys() & _LISTS:
        parts[name] = checked_items(name, parts[name], _LISTS[name])
    for name in parts.keys() & _DICTS:
        if not isinstance(parts[name], Mapping):
            raise InputError(f"Give {name} as a dict by column name, not {parts[name]!r:.60}.")
    bounds, steps = parts.pop("bounds", {}), parts.pop("steps", {})
    return Choices(
        **parts,
        bounds={name: _checked_pair(name, pair) for name, pair in bounds.items()},
        steps={name: finite_number(f"The step of {name!r}", one) for name, one in steps.items()},
    )


def _checked_pair(name: str, pair: Any) -> tuple[float, float]:
    try:
        low, high = pair
    except (TypeError, ValueError):
        raise InputError(f"Give the bounds of {name!r} as (low, high), not {pair!r}.") from None
    return checked_bounds(name, low, high, log=False)
