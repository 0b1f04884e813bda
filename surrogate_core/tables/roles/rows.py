"""The design and the run ID in each row of a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from surrogate_core.base.errors import InputError
from surrogate_core.problem.inputs import Input
from surrogate_core.tables.reading.table import Table
from surrogate_core.tables.roles.bookkeeping import (
    RUN_ID,
)
from surrogate_core.tables.values import cells
from surrogate_core.tables.values.columns import Column
from surrogate_core.tables.values.layout import listed, rows_named

SUSPECTED_CODE = "Likely a failure code"


@dataclass(frozen=True)
class Mapped:
    """The columns that are read in a special way; see `Choices`."""

    derivatives: Mapping[str, Sequence[str]] = field(default_factory=dict)
    fidelity: str | None = None
    codes: str = "exclude"
    replicates: Mapping[str, Sequence[str]] = field(default_factory=dict)
    errors: Mapping[str, str] = field(default_factory=dict)
    ignored: Sequence[str] = ()
    # The columns of each curve that came with a column for each point.
    wide: Mapping[str, Sequence[str]] = field(default_factory=dict)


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


def check_numbers(table: Table, column: Column, words: dict[int, str], remedy: str) -> None:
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
    check_numbers(table, column, words, "ignore the column")
    convert = int if column.kind == "integer" and (item.is_whole or not item.is_chosen) else float
    if column.numeric and not column.missing:
        return list(column.values.astype(convert).tolist())
    return [None if v is None or isinstance(v, str) else convert(v) for v in column.entries]


def _is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and cells.means_blank(value))


def _spelt(value: Any) -> str:
    return cells.as_text(value if isinstance(value, str) else float(value))


def run_ids(table: Table) -> list[int]:
    column = table.find(RUN_ID)
    if not column or column.kind != "integer":
        return [0] * len(table)
    ids = [entry if isinstance(entry, int) and entry > 0 else 0 for entry in column.entries]
    # Of the replicates in one row, only the first is the run that the row names.
    above = [0, *table.lines]
    return [own * (line != last) for own, line, last in zip(ids, table.lines, above, strict=False)]
