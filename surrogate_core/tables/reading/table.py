"""A table as it was read, and the reading of one."""

import os
from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import IO, Any

import numpy as np

from surrogate_core.base.errors import InputError, check_keywords, checked_path, unknown_name
from surrogate_core.base.progress import checkpoint
from surrogate_core.numerics import Array
from surrogate_core.tables.reading.bulk import Bulk, read_bulk
from surrogate_core.tables.reading.bundles import Files, bundle_in, files_beside, table_of_runs
from surrogate_core.tables.reading.decimal_marks import decimal_marks
from surrogate_core.tables.reading.decoding import decode
from surrogate_core.tables.reading.delimited import split_lines, unpacked
from surrogate_core.tables.reading.exporters import arrange_export
from surrogate_core.tables.reading.grid import Grid, without_blanks
from surrogate_core.tables.reading.workbooks import is_workbook, read_sheet
from surrogate_core.tables.values import cells
from surrogate_core.tables.values.columns import NOTE_NAME, Column, read_column
from surrogate_core.tables.values.layout import MAX_BYTES, Cell, Layout, RowNote, listed, rows_named


@dataclass(frozen=True, eq=False)
class Table:
    """A table as `read_table` returns it.

    Attributes
    ----------
    frame : pandas.DataFrame
        The values, with a row for each run.
    notes : list of str
        What was detected, guessed or skipped.
    layout : Layout
        The encoding, separator, decimal mark, header row, units row and sheet.
    lines : list of int
        Each row's number in the file.
    exporter : str
        The program that wrote the file, or "" if it is none of those known.
    original : Table or None
        The table as it was read, if this one has a row for each of its replicates.
    files : Files or None
        The files that came with it, which may hold its runs' curves.
    """

    name: str
    columns: list[Column] = field(repr=False)
    lines: list[int] = field(repr=False)
    layout: Layout
    notes: list[str]
    skipped: list[RowNote] = field(repr=False)
    sheets: list[str]
    exporter: str
    original: "Table | None" = field(default=None, repr=False)
    files: Files | None = field(default=None, repr=False)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @cached_property
    def frame(self) -> Any:
        """The values as a pandas DataFrame. A cell with no number in a number column is NaN."""
        import pandas as pd

        whole = [c.name for c in self.columns if c.kind == "integer" and not c.missing]
        frame = pd.DataFrame({column.name: column.values for column in self.columns})
        return frame.astype(dict.fromkeys(whole, "int64"))

    def rows(self, places: Array) -> "Table":
        """Return the table of just these rows, which may repeat."""
        columns = [column.rows(places) for column in self.columns]
        return replace(self, columns=columns, lines=np.array(self.lines)[places].tolist())

    def find(self, name: str) -> Column | None:
        """Return the column called `name`, or the only one that differs in case, spaces or unit."""
        if isinstance(name, str) and name in self._by_name:
            return self._by_name[name]
        matches = self._by_spelling.get(_spelling(str(name)), [])
        return matches[0] if len(matches) == 1 else None

    def column(self, name: str) -> Column:
        if column := self.find(name):
            return column
        raise unknown_name("column", name, self.names)

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    @cached_property
    def _by_spelling(self) -> dict[str, list[Column]]:
        found = defaultdict(list)
        for column in self.columns:
            bare = [column.name, cells.split_unit(column.name)[0]]
            if column.title:
                bare += [column.title, f"{column.name} {column.title}"]
            for spelling in {_spelling(name + unit) for name in bare for unit in ("", column.unit)}:
                found[spelling].append(column)
        return found


def read_table(
    source: str | os.PathLike[str] | bytes | IO[Any], name: str = "", **layout: Any
) -> Table:
    """Read a text table or a workbook. The content decides the format, not the name.

    Parameters
    ----------
    source : path, bytes or open file
        Delimited text, XLSX, XLS or ODS; or a folder or ZIP archive of curves' files.
    name : str, optional
        What messages call the table; by default, the file's name.
    **layout
        `encoding`, `separator`, `decimal`, `header_row`, `units_row` or `sheet`, each of which
        overrides what is detected. Rows count from 1, and 0 means that there is none.

    Returns
    -------
    Table
        Its `frame` has shape (runs, columns), and its `notes` say what was guessed or skipped.

    Examples
    --------
    >>> table = read_table(b"width;mass\\n1,5;4,25\\n2,5;6,5\\n")
    >>> table.frame["mass"].tolist()
    [4.25, 6.5]
    """
    check_keywords("keyword", layout, Layout.__dataclass_fields__)
    wanted = Layout(**layout)
    files = None
    if hasattr(source, "read"):
        contents = source.read(MAX_BYTES + 1)
        source = contents.encode() if isinstance(contents, str) else bytes(contents)
    elif not isinstance(source, bytes):
        path = checked_path(source)
        name, files = name or path.name, bundle_in(path)
        source, files = table_of_runs(files) if files else (_contents(path), files_beside(path))
    if len(source) > MAX_BYTES:
        raise _too_large(len(source))
    if archive := bundle_in(source):
        source, files = table_of_runs(archive)
    sheets: list[str] = []
    bulk = None
    if is_workbook(source):
        rows, sheet, sheets = read_sheet(source, wanted.sheet)
        found = replace(wanted, sheet=sheet, encoding=None, separator=None)
    else:
        text, encoding = decode(source, wanted.encoding)
        del source
        if quickly := read_bulk(text, wanted):
            grid, exporter, separator, bulk = quickly
        else:
            rows, separator = split_lines(text.split("\n"), wanted.separator)
        del text
        found = replace(wanted, sheet=None, encoding=encoding, separator=separator)
    if bulk is None:
        rows = without_blanks(rows)
        grid, exporter = arrange_export(rows if wanted.separator else unpacked(rows), found)
    if not grid.rows:
        raise InputError("The table has no rows of data below its header. Add a row for each run.")
    columns, lines, decimal = _columns(grid, bulk, found)
    found = replace(found, decimal=decimal, header_row=grid.header_row, units_row=grid.units_row)
    skipped = sorted(grid.skipped)
    notes = _layout_notes(found, sheets, exporter) + _skip_notes(skipped) + grid.notes
    return Table(
        name or "table", columns, lines, found, notes, skipped, sheets, exporter, None, files
    )


def _contents(path: Path) -> bytes:
    try:
        if (size := path.stat().st_size) > MAX_BYTES:
            raise _too_large(size)
        with path.open("rb") as file:
            return file.read(size or MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {str(path)!r}: {error.strerror}.") from None


def _too_large(size: int) -> InputError:
    return InputError(
        f"The file has {size / 1e6:,.0f} MB; the limit is {MAX_BYTES / 1e6:,.0f} MB. "
        "Remove columns or rows that are not needed."
    )


def _spelling(name: str) -> str:
    return "".join(cells.words_of(name)) or name


def _columns(grid: Grid, bulk: Bulk | None, layout: Layout) -> tuple[list[Column], list[int], str]:
    """Return the columns, each row's number in the file, and the decimal mark."""
    lines = [row.line for row in grid.rows]
    stacks: list[Any] = list(zip(*(row.cells for row in grid.rows), strict=True))
    firsts = [stack[0] for stack in stacks]
    if bulk:
        order = np.argsort(unordered := np.concatenate([lines, bulk.lines]), kind="stable")
        lines = unordered[order].tolist()
        stacks = [bulk.joined(place, stack, order) for place, stack in enumerate(stacks)]
    raw: dict[str, Any] = {}
    places: dict[str, int] = {}
    for j, (header, stack) in enumerate(zip(grid.names, stacks, strict=True)):
        if header or not all(map(cells.is_empty, stack)):
            start = next(iter(places.values()), j)
            unnamed = f"c{j - start + 1 if grid.header_row else len(raw) + 1}"
            name = _unused(" ".join(map(str.strip, header.split("\n"))) or unnamed, raw, grid)
            raw[name], places[name] = stack, j
    decimal, marks = layout.decimal, dict.fromkeys(raw, layout.decimal or ".")
    if decimal is None:
        texts = {name: list(stack) for name, stack in raw.items() if not _is_parsed(stack)}
        known = (
            bulk.decimal
            if bulk and any(_has_decimals(cell, bulk.decimal) for cell in firsts)
            else None
        )
        decimal, found = decimal_marks(texts, layout.separator, lines, grid.notes, known)
        marks = dict.fromkeys(raw, decimal) | found
    columns: list[Column] = []
    for name, j in places.items():
        checkpoint(len(columns) / len(raw), "Reading the table")
        column = read_column(name, raw[name], marks[name], lines, grid.notes)
        unit = grid.units[j] or cells.split_unit(grid.names[j])[1]
        columns.append(
            replace(
                column,
                unit=unit if unit not in ("", "1", "-") else column.unit,
                title=grid.titles.get(name, ""),
                declared=grid.declared[j] if j < len(grid.declared) else "",
                written_whole=not _has_decimals(firsts[j], marks[name]),
            )
        )
    grid.notes += _word_notes(columns, lines) + _formula_notes(columns, lines)
    return columns, lines, decimal


def _is_parsed(stack: Any) -> bool:
    return isinstance(stack, np.ndarray) and stack.dtype == float


def _has_decimals(cell: Cell, decimal: str) -> bool:
    return isinstance(cell, str) and decimal in cell


def _formula_notes(columns: list[Column], lines: list[int]) -> list[str]:
    found = [
        (column.name, lines[place])
        for column in columns
        for place, word in column.words.items()
        if word == cells.UNCALCULATED
    ]
    if not found:
        return []
    names, rows = (list(dict.fromkeys(part)) for part in zip(*found, strict=True))
    count = "1 formula was" if len(found) == 1 else f"{len(found):,} formulas were"
    return [
        f"{count} never calculated: {listed(names)} in {rows_named(sorted(rows))}. "
        "Open the workbook in a spreadsheet program and save it, to store their values."
    ]


def _unused(name: str, taken: Container[str], grid: Grid) -> str:
    if name not in taken:
        return name
    others = (f"{name}_{number}" for number in count(2))
    unused = next(other for other in others if other not in taken and other not in grid.names)
    grid.notes.append(f"Two columns are called {name!r}: the later one is read as {unused!r}.")
    return unused


def _word_notes(columns: list[Column], lines: list[int]) -> list[str]:
    """Return notes on words among numbers. Columns with the same words share a note."""
    names = defaultdict(list)
    for column in columns:
        if NOTE_NAME.fullmatch(column.name.casefold()) and not column.levels:
            continue
        stray = column.stray_words
        known = {
            place: word
            for place, word in column.words.items()
            if place not in stray and not column.waiting[place]
        }
        for what, words in (("text among its numbers", stray), ("no number", known)):
            if words:
                rows = rows_named([lines[place] for place in words])
                shown = listed([word[:40] for word in dict.fromkeys(words.values())], 4)
                names[f"{what} in {rows}: {shown}."].append(column.name)
    return [
        f"{'Column' if len(found) == 1 else 'Each of'} {listed(found)} has {finding}"
        for finding, found in names.items()
    ]


def _layout_notes(layout: Layout, sheets: list[str], exporter: str) -> list[str]:
    notes = [f"Read as a table from {exporter}."] if exporter else []
    if others := [name for name in sheets if name != layout.sheet]:
        notes.append(f"Read the sheet {layout.sheet!r}, not {listed(others)}.")
    if layout.encoding and not layout.encoding.startswith("utf"):
        notes.append(f"The text is read as {layout.encoding}.")
    if layout.decimal == ",":
        notes.append("Numbers are read with a decimal comma.")
    if not layout.header_row:
        notes.append("There is no header, so the columns are called c1, c2, and so on.")
    if layout.units_row:
        notes.append(f"Row {layout.units_row} gives the units.")
    return notes


def _skip_notes(skipped: list[RowNote]) -> list[str]:
    by_reason = defaultdict(list)
    for line, reason in skipped:
        by_reason[reason].append(line)
    return [f"Skipped {rows_named(lines)}: {reason}." for reason, lines in by_reason.items()]
