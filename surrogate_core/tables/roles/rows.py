"""From a table's rows to the runs of a problem."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from surrogate_core.base.errors import InputError
from surrogate_core.base.progress import checkpoint
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.inputs import Input
from surrogate_core.problem.runs import NO_RESULTS, Run, State
from surrogate_core.tables.reading.table import Table
from surrogate_core.tables.roles.bookkeeping import (
    OWN_RUN_ID,
    RUN_ID,
    Role,
    bookkeeping_role,
    is_written_by_us,
    row_states,
)
from surrogate_core.tables.roles.failure_codes import find_failure_codes
from surrogate_core.tables.values import cells
from surrogate_core.tables.values.columns import Column
from surrogate_core.tables.values.layout import RowNote, listed, rows_named

SUSPECTED_CODE = "Likely a failure code"


@dataclass(frozen=True)
class Mapped:
    """The columns that are read as derivatives and as the fidelity; see `Choices`."""

    derivatives: Mapping[str, Sequence[str]] = field(default_factory=dict)
    fidelity: str | None = None
    codes: str = "exclude"


def designs_in(table: Table, inputs: Sequence[Input], notes: list[str]) -> list[dict[str, Any]]:
    """Each row's inputs. A table with no header may hold just the inputs, in order."""
    wanted = [item for item in inputs if item.is_chosen or table.find(item.name)]
    columns = [table.find(item.name) for item in wanted]
    if not table.layout.header_row and not all(columns):
        varied = [item for item in inputs if item.is_chosen]
        for items in (inputs, varied):
            if len(items) == len(table.columns):
                wanted, columns = list(items), list(table.columns)
    if absent := [item.name for item, column in zip(wanted, columns, strict=True) if not column]:
        raise InputError(
            f"{table.name} has no column for the input {listed(absent)}. "
            f"Its columns are {listed(table.names, 20)}."
        )
    values = {item.name: [item.held_value] * len(table) for item in inputs}
    for item, column in zip(wanted, filter(None, columns), strict=True):
        values[item.name] = _input_values(table, column, item, notes)
    names = [item.name for item in inputs]
    rows = zip(*(values[name] for name in names), strict=True)
    return [dict(zip(names, row, strict=True)) for row in rows]


def runs_in(
    table: Table, problem: Problem, designs: list[dict[str, Any]], mapped: Mapped, notes: list[str]
) -> list[Run]:
    """A run a row, in order. A run's ID is 0 unless the table has a `run_id` for it."""
    outputs = {name: column for name in problem.measured_names if (column := table.find(name))}
    slopes = {name: column for name in mapped.derivatives if (column := table.find(name))}
    for column in [*outputs.values(), *slopes.values()]:
        _check_numbers(table, column, column.stray_words, "type an error word such as 'failed'")
    used = [*outputs.values(), *slopes.values(), *map(table.find, problem.input_names)]
    used += [table.find(name) for name in (mapped.fidelity, *problem.computed) if name]
    others = {
        column: bookkeeping_role(table, column) for column in table.columns if column not in used
    }
    stated = [row_states(column) or [] for column, role in others.items() if role == Role.STATE]
    extras = {
        OWN_RUN_ID if column.name == RUN_ID else column.name: column.entries
        for column, role in others.items()
        if not is_written_by_us(table, column, role)
    }
    codes = _codes(table, outputs, mapped.codes, notes)
    ids, levels = run_ids(table), _levels(table, problem, mapped.fidelity)
    runs, overruled = [], []
    for row, design in enumerate(designs):
        if row % 10_000 == 0:
            checkpoint(row / len(designs), "Reading the runs")
        entries = {name: column.entries[row] for name, column in outputs.items()}
        said = next(
            (states[row] for states in stated if states[row] not in (None, State.DONE)), None
        )
        run = Run(
            ids[row],
            design,
            fidelity=levels[row],
            extras={name: cell[row] for name, cell in extras.items() if cell[row] is not None},
            **_outcome(entries, said, codes.get(row, ()), mapped.codes),
        )
        runs.append(_with_derivatives(run, row, slopes, mapped) if slopes else run)
        if said == State.FAILED and any(column.present[row] for column in outputs.values()):
            overruled.append(table.lines[row])
    if overruled:
        notes.append(
            f"The results in {rows_named(overruled)} are not used, as the state there says that "
            "the run failed. To use them, set it to 'done'."
        )
    return runs


def failed_rows(table: Table, runs: list[Run]) -> list[RowNote]:
    pairs = zip(table.lines, runs, strict=True)
    return [RowNote(line, run.failure) for line, run in pairs if run.failure]


def state_notes(table: Table, runs: list[Run]) -> list[str]:
    lines = defaultdict(list)
    for line, run in zip(table.lines, runs, strict=True):
        lines[run.state].append(line)
    notes = [
        f"{len(found):,} {state} run{'s' * (len(found) > 1)}: {rows_named(found)}."
        for state, found in lines.items()
        if state != State.DONE
    ]
    if any(run.lacks_results for run in runs):
        notes.append("A row with no results has failed. If it is yet to be run, type 'pending'.")
    return notes


def _check_numbers(table: Table, column: Column, words: dict[int, str], remedy: str) -> None:
    if not column.numeric:
        words = {
            row: text
            for row, text in enumerate(column.entries)
            if text and not (cells.is_number(text) or cells.means_blank(text))
        }
    if words:
        row, text = next(iter(words.items()))
        more = f" ({len(words):,} rows have text)" * (len(words) > 1)
        raise InputError(
            f"Row {table.lines[row]}, column {column.name!r}: {text[:60]!r} is not a number{more}. "
            f"Type a number, leave the cell empty, or {remedy}."
        )


def _input_values(table: Table, column: Column, item: Input, notes: list[str]) -> list[Any]:
    values = column.entries
    if item.options or item.holds_text:
        choices = item.known_values
        known = {
            cells.as_text(choice if isinstance(choice, str) else float(choice)): choice
            for choice in choices
        }
        known = {text.casefold(): choice for text, choice in known.items()} | known
        spelt = {
            v: cells.as_text(v if isinstance(v, str) else float(v)) for v in set(values) - {None}
        }
        chosen = {v: known.get(text, known.get(text.casefold(), v)) for v, text in spelt.items()}
        values = [chosen.get(value) for value in values]
    else:
        words = {row: text for row, text in column.words.items() if not cells.means_blank(text)}
        _check_numbers(table, column, words, "ignore the column")
        is_whole = column.kind == "integer" and (item.is_whole or not item.is_chosen)
        convert = int if is_whole else float
        values = [None if v is None or isinstance(v, str) else convert(v) for v in values]
    if blank := [line for line, value in zip(table.lines, values, strict=True) if value is None]:
        notes.append(
            f"The input {item.name!r} is blank in {rows_named(blank)}. "
            "The rows are kept, and models take a blank as the middle of its range."
        )
    return values


def _codes(
    table: Table, outputs: dict[str, Column], treatment: str, notes: list[str]
) -> dict[int, list[str]]:
    """By row, the outputs that hold a likely failure code."""
    found = defaultdict(list)
    numbers = {
        name: column.values for name, column in outputs.items() if column.numeric and column.levels
    }
    for name, coded in find_failure_codes(numbers if treatment != "keep" else {}).items():
        if rows := np.flatnonzero(coded).tolist():
            values = ", ".join(f"{value:g}" for value in np.unique(numbers[name][coded]))
            notes.append(
                f"{name!r} is {values} in {rows_named([table.lines[row] for row in rows])}: "
                "likely a failure code, so the models leave it out."
            )
        for row in rows:
            found[row].append(name)
    return found


def _outcome(
    entries: dict[str, Any], said: State | None, coded: Sequence[str], treatment: str
) -> dict[str, Any]:
    """The outputs, the state and the reason for a failure."""
    numbers = {name: float(v) for name, v in entries.items() if isinstance(v, int | float)}
    words = {name: value for name, value in entries.items() if isinstance(value, str)}
    sound = {name: value for name, value in numbers.items() if name not in coded}
    if said == State.EXCLUDED:
        return {"outputs": numbers, "state": said}
    if said == State.FAILED:
        unused = ", so its results are not used" * bool(numbers)
        return {"state": said, "failure": f"Its state says that it failed{unused}."}
    if sound:
        return {"outputs": sound, "state": State.DONE}
    if coded:
        failure = f"{SUSPECTED_CODE}: {coded[0]} is {numbers[coded[0]]:g}."
        if treatment == "fail":
            return {"state": State.FAILED, "failure": failure}
        return {"outputs": numbers, "state": State.EXCLUDED, "failure": failure}
    failures = [(name, word) for name, word in words.items() if not cells.means_waiting(word)]
    if not failures and (said == State.PENDING or words):
        return {"state": State.PENDING}
    failure = "{} is {!r}.".format(*failures[0]) if failures else NO_RESULTS
    return {"state": State.FAILED, "failure": failure, "lacks_results": not failures}


def run_ids(table: Table) -> list[int]:
    column = table.find(RUN_ID)
    if not column or column.kind != "integer":
        return [0] * len(table)
    return [entry if isinstance(entry, int) and entry > 0 else 0 for entry in column.entries]


def _levels(table: Table, problem: Problem, name: str | None) -> list[int | None]:
    column = table.find(name) if name and problem.fidelities else None
    if column is None:
        return [None] * len(table)
    index = {level.name.casefold(): place for place, level in enumerate(problem.fidelities)}
    texts = [None if entry is None else str(entry).casefold() for entry in column.entries]
    for line, text in zip(table.lines, texts, strict=True):
        if text is not None and text not in index:
            raise InputError(
                f"Row {line}, column {column.name!r}: {text!r} "
                f"is none of the levels {listed(list(index))}."
            )
    return [
        None if text is None or index[text] == len(index) - 1 else index[text] for text in texts
    ]


def _with_derivatives(run: Run, row: int, slopes: dict[str, Column], mapped: Mapped) -> Run:
    gradients: dict[str, Any] = {}
    hessians: dict[str, Any] = {}
    for name, column in slopes.items():
        output, first, *second = mapped.derivatives[name]
        if output in run.outputs and column.present[row]:
            value = float(column.values[row])
            if second:
                hessians.setdefault(output, {}).setdefault(first, {})[second[0]] = value
                hessians[output].setdefault(second[0], {}).setdefault(first, value)
            else:
                gradients.setdefault(output, {})[first] = value
    return replace(run, gradients=gradients, hessians=hessians)
