"""From a table's rows to the runs of a problem."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from surrogate_core.base.errors import InputError
from surrogate_core.base.progress import checkpoint
from surrogate_core.numerics import Array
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
from surrogate_core.tables.roles.replicates import find_error_columns, run_outs
from surrogate_core.tables.values import cells
from surrogate_core.tables.values.columns import Column
from surrogate_core.tables.values.layout import RowNote, listed, rows_named

SUSPECTED_CODE = "Likely a failure code"
_WORD_REMEDY = "type a bound such as '<0.1', or an error word such as 'failed'"


@dataclass(frozen=True)
class Mapped:
    """The columns that are read in a special way; see `Choices`."""

    derivatives: Mapping[str, Sequence[str]] = field(default_factory=dict)
    fidelity: str | None = None
    codes: str = "exclude"
    replicates: Mapping[str, Sequence[str]] = field(default_factory=dict)
    errors: Mapping[str, str] = field(default_factory=dict)
    ignored: Sequence[str] = ()


def designs_in(table: Table, inputs: Sequence[Input], notes: list[str]) -> list[dict[str, Any]]:
    """Return each row's inputs. A table with no header may hold just the inputs, in order."""
    return as_designs(input_values(table, inputs, notes))


def as_designs(values: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)]


def input_values(table: Table, inputs: Sequence[Input], notes: list[str]) -> dict[str, list[Any]]:
    """Return each input's value in every row."""
    wanted = [item for item in inputs if item.is_required or table.find(item.name)]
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
        values[item.name] = _input_values(table, column, item)
    for item in inputs:
        if not item.is_chosen and item.references():
            designs = as_designs({name: values[name] for name in item.references()})
            pairs = zip(values[item.name], designs, strict=True)
            values[item.name] = [item.default(d) if own is None else own for own, d in pairs]
        elif (item.is_chosen or item in wanted) and not item.is_recorded:
            notes += _blank_notes(table, item, values)
    return values


def _blank_notes(table: Table, item: Input, values: dict[str, list[Any]]) -> list[str]:
    if None not in values[item.name]:
        return []
    applies = item.condition.holds(values) if item.condition else [True] * len(table)
    rows = zip(table.lines, values[item.name], applies, strict=True)
    blank = [line for line, value, needed in rows if needed and value is None]
    note = (
        f"The input {item.name!r} is blank in {rows_named(blank)}. "
        "The rows are kept, and models take a blank as the middle of its range."
    )
    return [note] if blank else []


class Outcomes:
    """How each row of a table turned out. Only the rows that are not plainly done are listed.

    Creating it checks the results, and adds remarks to `notes`.
    """

    def __init__(self, table: Table, problem: Problem, mapped: Mapped, notes: list[str]) -> None:
        self.table, self._mapped = table, mapped
        found = {name: table.find(name) for name in problem.measured_names}
        self._outputs = {name: column for name, column in found.items() if column}
        self._slopes = {name: c for name in mapped.derivatives if (c := table.find(name))}
        spare = [column for column in table.columns if column.name not in problem.input_names]
        errors = find_error_columns(spare) | dict(mapped.errors)
        self._errors = {
            name: column
            for name in self._outputs
            if errors.get(name) not in (None, *problem.output_names, *mapped.ignored)
            and (column := table.find(errors[name]))
        }
        numbers = [*self._outputs.values(), *self._slopes.values(), *self._errors.values()]
        for column in numbers:
            _check_numbers(table, column, column.stray_words, _WORD_REMEDY)
        _check_errors(table, self._errors.values())
        used = [*numbers, *map(table.find, problem.input_names)]
        used += [table.find(name) for name in (mapped.fidelity, *problem.computed) if name]
        self._others = {c: bookkeeping_role(table, c) for c in table.columns if c not in used}
        self._levels = _levels(table, problem, mapped.fidelity)
        self._censored = self._find_censored(problem, notes)
        self.unusual = self._find_unusual(notes)

    def rows_in(self, state: State) -> Array:
        return self._rows([row for row, found in self.unusual.items() if found["state"] == state])

    @property
    def unrun(self) -> Array:
        """Which rows have neither results nor a word of failure."""
        blank = [row for row, found in self.unusual.items() if found.get("lacks_results")]
        return self._rows(blank) | self.rows_in(State.PENDING)

    @property
    def failed(self) -> list[RowNote]:
        pairs = ((self.table.lines[row], found) for row, found in self.unusual.items())
        return [RowNote(line, found["failure"]) for line, found in pairs if found.get("failure")]

    def state_notes(self) -> list[str]:
        lines = defaultdict(list)
        for row, found in self.unusual.items():
            lines[found["state"]].append(self.table.lines[row])
        notes = [
            f"{len(found):,} {state} run{'s' * (len(found) > 1)}: {rows_named(found)}."
            for state, found in lines.items()
            if state != State.DONE
        ]
        if any(found.get("lacks_results") for found in self.unusual.values()):
            notes.append(
                "A row with no results has failed. If it is yet to be run, type 'pending'."
            )
        return notes

    def runs(self, designs: list[dict[str, Any]]) -> list[Run]:
        """Return a run for each row. Its ID is 0 unless the table has a `run_id` for it."""
        extras = {
            OWN_RUN_ID if column.name == RUN_ID else column.name: column.entries
            for column, role in self._others.items()
            if not is_written_by_us(self.table, column, role)
        }
        results = {name: column.values.tolist() for name, column in self._outputs.items()}
        errors = {name: dict(column.errors) for name, column in self._outputs.items()}
        for name, column in self._errors.items():
            errors[name] |= {
                r: float(column.values[r]) for r in np.flatnonzero(column.present).tolist()
            }
        ids, runs = run_ids(self.table), []
        for row, design in enumerate(designs):
            if row % 10_000 == 0:
                checkpoint(row / len(designs), "Reading the runs")
            outcome = self.unusual.get(row) or {
                "outputs": {name: values[row] for name, values in results.items()},
                "state": State.DONE,
            }
            known = outcome.get("outputs", ())
            run = Run(
                ids[row],
                design,
                fidelity=self._levels[row],
                extras={name: cell[row] for name, cell in extras.items() if cell[row] is not None},
                censored={n: self._censored[n][row] for n in known if row in self._censored[n]},
                errors={name: errors[name][row] for name in known if row in errors[name]},
                **outcome,
            )
            slopes = self._slopes
            runs.append(_with_derivatives(run, row, slopes, self._mapped) if slopes else run)
        return runs

    def _rows(self, rows: list[int]) -> Array:
        found = np.zeros(len(self.table), dtype=bool)
        found[rows] = True
        return found

    def _find_censored(self, problem: Problem, notes: list[str]) -> dict[str, dict[int, str]]:
        """Return the side of each result that is only a bound, by output and row."""
        censored = {name: dict(column.censored) for name, column in self._outputs.items()}
        places = {self.table.columns.index(c): name for name, c in self._outputs.items()}
        for column in self._others:
            if (
                places
                and column.name not in self._mapped.ignored
                and (marked := run_outs(column)) is not None
            ):
                here = self.table.columns.index(column)
                name = places[min(places, key=lambda place: (place > here, abs(place - here)))]
                rows = np.flatnonzero(marked & self._outputs[name].present).tolist()
                censored[name] = dict.fromkeys(rows, ">=") | censored[name]
        for name, sides in censored.items():
            if sides:
                rows_said = rows_named([self.table.lines[row] for row in sorted(sides)])
                notes.append(f"{name!r} is only a bound in {rows_said}, and is used as one.")
        return censored

    def _find_unusual(self, notes: list[str]) -> dict[int, dict[str, Any]]:
        outputs, treatment = self._outputs, self._mapped.codes
        stated = [row_states(c) or [] for c, role in self._others.items() if role == Role.STATE]
        said: dict[int, State] = {}
        for states in reversed(stated):
            said |= {
                row: state for row, state in enumerate(states) if state and state != State.DONE
            }
        known = {name: replace(c, censored=self._censored[name]) for name, c in outputs.items()}
        codes = _codes(self.table, known, treatment, notes)
        whole = [column.present & column.numeric for column in outputs.values()]
        incomplete = ~np.all(whole, axis=0) if whole else np.ones(len(self.table), dtype=bool)
        rows = sorted({*np.flatnonzero(incomplete).tolist(), *said, *codes})
        entries = {name: c.rows(np.array(rows, int)).entries for name, c in outputs.items()}
        unusual = {
            row: _outcome(
                {name: values[place] for name, values in entries.items()},
                said.get(row),
                codes.get(row, ()),
                treatment,
            )
            for place, row in enumerate(rows)
        }
        if overruled := [
            self.table.lines[row]
            for row in rows
            if said.get(row) == State.FAILED and any(c.present[row] for c in outputs.values())
        ]:
            notes.append(
                f"The results in {rows_named(overruled)} are not used, as the state there says "
                "that the run failed. To use them, set it to 'done'."
            )
        return unusual


def _check_errors(table: Table, columns: Iterable[Column]) -> None:
    for column in columns:
        if column.levels and column.levels[0] < 0:
            line = table.lines[int(np.nanargmin(column.values))]
            raise InputError(
                f"Row {line}, column {column.name!r}: a standard error cannot be negative."
            )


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


def _input_values(table: Table, column: Column, item: Input) -> list[Any]:
    if column.censored:
        row = min(column.censored)
        raise InputError(
            f"Row {table.lines[row]}, column {column.name!r}: an input needs a value, not the "
            f"bound {column.censored[row]} {column.values[row]:g}. Type one, or ignore the column."
        )
    if item.is_grouping:
        return [None if _is_blank(value) else item.check(value) for value in column.entries]
    if item.options or item.holds_text:
        known = {_spelt(choice): choice for choice in item.known_values}
        known = {text.casefold(): choice for text, choice in known.items()} | known
        spelt = {value: _spelt(value) for value in set(column.entries) - {None}}
        chosen = {
            value: known.get(
                text,
                known.get(text.casefold(), None if column.numeric and _is_blank(value) else value),
            )
            for value, text in spelt.items()
        }
        return list(map(chosen.get, column.entries))
    words = {row: text for row, text in column.words.items() if not cells.means_blank(text)}
    if item.is_recorded:
        words = column.stray_words
    _check_numbers(table, column, words, "ignore the column")
    convert = int if column.kind == "integer" and (item.is_whole or not item.is_chosen) else float
    if column.numeric and not column.missing:
        return list(column.values.astype(convert).tolist())
    return [None if v is None or isinstance(v, str) else convert(v) for v in column.entries]


def _is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and cells.means_blank(value))


def _spelt(value: Any) -> str:
    return cells.as_text(value if isinstance(value, str) else float(value))


def _codes(
    table: Table, outputs: dict[str, Column], treatment: str, notes: list[str]
) -> dict[int, list[str]]:
    """By row, the outputs that hold a likely failure code."""
    found = defaultdict(list)
    numbers = {
        name: _without_bounds(column)
        for name, column in outputs.items()
        if column.numeric and column.present.any()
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


def _without_bounds(column: Column) -> Array:
    """A run-out at 1e7 cycles is no failure code."""
    values = column.values.copy()
    values[list(column.censored)] = np.nan
    return values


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
    ids = [entry if isinstance(entry, int) and entry > 0 else 0 for entry in column.entries]
    # Of the replicates in one row, only the first is the run that the row names.
    above = [0, *table.lines]
    return [own * (line != last) for own, line, last in zip(ids, table.lines, above, strict=False)]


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
