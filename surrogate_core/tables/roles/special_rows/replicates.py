"""What stands beside a result: its replicates, its standard error, and a mark for run-outs."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from surrogate_core.base.errors import InputError
from surrogate_core.tables.reading.table import Table
from surrogate_core.tables.roles.bookkeeping import TRUTH, plain_name
from surrogate_core.tables.values.cells import as_text, split_unit
from surrogate_core.tables.values.columns import Column
from surrogate_core.tables.values.layout import listed

_NUMBERED = re.compile(
    r"(?P<stem>.*?)[ _.(-]*(?P<word>rep(?:licate|eat|etition)?|trial|run|test|sample|seed|"
    r"meas(?:urement)?|(?<=[ _.-])r)?[ _.#-]*\d{1,2}\)?",
    re.IGNORECASE,
)
_ERROR = r"(?:s ?e ?m?|std ?err(?:or)?|standard error|uncertainty)"
_RUN_OUT = re.compile(r"(is )?(run ?out|(right )?censored|suspended)")


def find_replicates(
    table: Table, wanted: Collection[str], taken: Collection[str]
) -> dict[str, list[str]]:
    """Return the columns side by side that repeat one result, by that result's name.

    `wanted` are the names that the user gave to outputs. The columns in `taken` have other roles.
    """
    groups: dict[str, list[Column]] = defaultdict(list)
    worded = set()
    for column in table.columns:
        bare, unit = split_unit(column.name)
        if column.numeric and (match := _NUMBERED.fullmatch(bare[:200])):
            stem = match["stem"] or match["word"] or ""
            name = f"{stem} [{unit}]" if unit else stem
            groups[name].append(column)
            worded |= {name} if match["word"] else set()
    found = {}
    asked = {split_unit(name)[0].casefold() for name in wanted if not table.find(name)}
    for name, columns in groups.items():
        names = [column.name for column in columns]
        if not name or len(columns) < 2 or table.find(name) or set(names) & {*wanted, *taken}:
            continue
        if split_unit(name)[0].casefold() in asked or (
            not wanted and len(columns) < len(table.columns) and _agree(columns, name in worded)
        ):
            found[name] = names
    return found


@np.errstate(all="ignore")
def _agree(columns: list[Column], worded: bool) -> bool:
    """Return whether the columns differ only by noise, with no shift between them."""
    Y = np.column_stack([column.values for column in columns])
    Y = Y[~np.isnan(Y).any(axis=1)]
    if len(Y) < 4:
        return worded
    offsets = Y - Y.mean(axis=1, keepdims=True)
    noise = offsets.std() * np.sqrt(Y.shape[1] / (Y.shape[1] - 1))
    unbiased = abs(offsets.mean(axis=0)).max() < 3.5 * noise / np.sqrt(len(Y))
    return bool(unbiased and (worded or (Y.shape[1] > 2 and noise < 0.3 * Y.std())))


def stacked(table: Table, replicates: Mapping[str, Sequence[str]], notes: list[str]) -> Table:
    """Return the table with a row for each replicate, and one column for each result."""
    if not replicates:
        return table
    groups = {name: list(map(table.column, names)) for name, names in replicates.items()}
    members = [column for columns in groups.values() for column in columns]
    if texts := [column.name for column in members if not column.numeric]:
        raise InputError(f"{texts[0]!r} holds text, so it cannot hold replicates of a result.")
    filled = np.zeros((len(table), max(map(len, groups.values()))), dtype=bool)
    for name, columns in groups.items():
        if name in table.names and table.column(name) not in members:
            raise InputError(f"There is a column {name!r} already. Give the replicates a new name.")
        for repeat, column in enumerate(columns):
            filled[:, repeat] |= column.present
            filled[list(column.stray_words), repeat] = True
        names = listed([column.name for column in columns])
        notes.append(f"{names} are read as replicates of {name!r}: each value is a run.")
    filled[:, 0] |= ~filled.any(axis=1)
    rows, repeats = np.nonzero(filled)
    long = table.rows(rows)
    joined = {columns[0]: _joined(name, columns, rows, repeats) for name, columns in groups.items()}
    kept = [
        joined.get(old, new)
        for old, new in zip(table.columns, long.columns, strict=True)
        if old in joined or old not in members
    ]
    return replace(long, columns=kept, original=table)


def _joined(name: str, columns: list[Column], rows: np.ndarray, repeats: np.ndarray) -> Column:
    values = np.full(len(rows), np.nan)
    parts: dict[str, dict] = {"words": {}, "censored": {}, "errors": {}}
    for repeat, column in enumerate(columns):
        places = np.flatnonzero(repeats == repeat)
        some = column.rows(rows[places])
        values[places] = some.values
        for part, by_row in parts.items():
            by_row |= {int(places[row]): value for row, value in getattr(some, part).items()}
    return Column(name, "real", values, columns[0].unit, declared="output", **parts)  # type: ignore[arg-type]


def find_error_columns(columns: list[Column]) -> dict[str, str]:
    """Return, by a result's name, the column that holds its standard errors."""
    found = {}
    numbers = [column for column in columns if column.numeric]
    by_name = {plain_name(column): column for column in numbers}
    for before, column in zip([None, *numbers], numbers, strict=False):
        name = plain_name(column)
        match = re.fullmatch(rf"(.+) {_ERROR}|{_ERROR} (?:of )?(.+)", name)
        owner = by_name.get(match[1] or match[2]) if match else None
        # Se is also selenium, and SEM a microscope.
        if not owner and re.fullmatch(_ERROR, name) and len(name) > 3:
            owner = before
        if owner and all(level >= 0 for level in column.levels[:1]):
            found[owner.name] = column.name
    return found


def run_outs(column: Column) -> np.ndarray | None:
    """Return which rows a column such as `runout` marks, or None if it is no such column."""
    if not _RUN_OUT.fullmatch(plain_name(column)) or len(column.levels) > 3:
        return None
    words = [as_text(level).casefold() for level in column.levels]
    marks = [TRUTH.get(word, True if word == "x" else None) for word in words]
    if None in marks:
        return None
    found = np.array([*marks, False])[column.codes]
    found[[row for row, word in column.words.items() if word.casefold() == "x"]] = True
    return found
