"""Reading the middle of a long text table with pandas' parser.

The ends of the table, and any line that does not look like a plain run, still go through the
careful reading. If anything is in doubt, the whole table does.
"""

import io
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from surrogate_core.base.errors import InputError
from surrogate_core.base.progress import checkpoint
from surrogate_core.numerics import Array
from surrogate_core.tables.reading.decimal_marks import decimal_marks
from surrogate_core.tables.reading.delimited import (
    COMMENT,
    SAMPLE_LINES,
    check_line_length,
    split_lines,
)
from surrogate_core.tables.reading.exporters import WORKBENCH, arrange_export
from surrogate_core.tables.reading.grid import Grid, without_blanks
from surrogate_core.tables.values.cells import is_number
from surrogate_core.tables.values.columns import plain_numbers
from surrogate_core.tables.values.layout import Cell, Layout, Row, check_size

FEWEST_LINES = 5_000
_END_LINES = 400
_CHUNK_CELLS = 200_000
_CHUNK_BYTES = 1 << 18


@dataclass(frozen=True)
class Bulk:
    """Runs held by column. A column of plain numbers is a float array, any other an object one."""

    lines: Array
    columns: list[Array]
    decimal: str

    def joined(self, place: int, cells: tuple[Cell, ...], order: Array) -> Array:
        """Return a whole column: `cells` and then this bulk's, put in `order`."""
        own = self.columns[place]
        numbers = plain_numbers(cells, self.decimal) if own.dtype == float else None
        return np.concatenate([np.array(cells, object) if numbers is None else numbers, own])[order]


class _Lines:
    """A text's lines, which are cut out only when they are asked for. They count from 0."""

    def __init__(self, text: str) -> None:
        self.data = text.encode(errors="replace")
        codes = np.frombuffer(self.data, np.uint8)
        starts = [
            np.flatnonzero(codes[start : start + _CHUNK_BYTES] == ord("\n")) + start + 1
            for start in range(0, len(codes), _CHUNK_BYTES)
        ]
        self.starts = np.concatenate([[0], *starts, [len(codes) + 1]])

    def __len__(self) -> int:
        return len(self.starts) - 1

    def rows(self, places: list[int], separator: str | None) -> tuple[list[Row], str]:
        texts = [self.data[self.starts[i] : self.starts[i + 1] - 1].decode() for i in places]
        rows, separator = split_lines(texts, separator)
        if len(rows) < len(texts):
            raise InputError("A cell holds a line break.")
        return [Row(places[row.line - 1] + 1, row.cells) for row in rows], separator


def read_bulk(text: str, layout: Layout) -> tuple[Grid, str, str, Bulk] | None:
    """Return the carefully read rows, the exporter, the separator and the bulk, or None."""
    count = text.count("\n")
    check_size(count - SAMPLE_LINES, 1)
    if count < FEWEST_LINES or max(layout.header_row or 0, layout.units_row or 0) > _END_LINES:
        return None
    lines = _Lines(text)
    check_line_length(int(np.diff(lines.starts).max()) // 4)
    try:
        return _read(lines, layout)
    # The careful reading gives the right table, or the right message.
    except (ValueError, OverflowError):
        return None


def _read(lines: _Lines, layout: Layout) -> tuple[Grid, str, str, Bulk] | None:
    middle = range(_END_LINES, len(lines) - _END_LINES)
    sample = [*range(middle.start), *middle[:: len(middle) // 200], *range(middle.stop, len(lines))]
    rows, separator = lines.rows(sample, layout.separator)
    layout = replace(layout, separator=separator)
    grid, exporter = arrange_export(without_blanks(rows), layout)
    runs = [row for row in rows if row.line - 1 in middle and row.cells]
    if exporter == WORKBENCH or not grid.rows or not runs or not separator.isascii():
        return None
    stacks = list(zip(*(row.cells for row in grid.rows), strict=True))
    check_size(len(middle), len(stacks))
    numeric = [any(map(is_number, stack[:: len(stack) // 40 + 1])) for stack in stacks]
    decimal = layout.decimal
    if decimal is None:
        named = {str(place): stack for place, stack in enumerate(stacks)}
        decimal, marks = decimal_marks(named, separator, [row.line for row in grid.rows], [])
        if set(marks.values()) != {decimal}:
            return None
    columns = _parse(lines, middle, separator, decimal, numeric)
    if columns is None or not any(numeric):
        return None
    plain = _plain_rows(columns, numeric.index(True), lines, middle, separator)
    plain[np.array(sample[middle.start : -_END_LINES]) - middle.start] = False
    careful = sorted({*sample, *(np.flatnonzero(~plain) + middle.start).tolist()})
    if len(careful) > len(sample):
        grid, exporter = arrange_export(without_blanks(lines.rows(careful, separator)[0]), layout)
    if not grid.rows or grid.rows[0].line > middle.start or grid.rows[-1].line <= middle.stop:
        return None
    if grid.reordered or len(grid.names) != len(columns):
        return None
    numbers = np.flatnonzero(plain) + middle.start + 1
    return grid, exporter, separator, Bulk(numbers, [c[plain] for c in columns], decimal)


def _parse(
    lines: _Lines, middle: range, separator: str, decimal: str, numeric: list[bool]
) -> list[Array] | None:
    """Return the middle's columns, or None unless each line gives one row that fits the header."""
    import pandas as pd

    source = io.BytesIO(lines.data)
    source.seek(lines.starts[middle.start])
    # Before pandas 3.1 the default parser may be wrong in the last digit.
    version = tuple(map(int, pd.__version__.split(".")[:2]))
    exact: dict[str, Any] = {"float_precision": "round_trip"} if version < (3, 1) else {}
    parts: list[list[Array]] = [[] for _ in numeric]
    with pd.read_csv(
        source,
        sep=r"\s+" if separator == " " else separator,
        header=None,
        decimal=decimal,
        dtype={place: object for place, number in enumerate(numeric) if not number},
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        low_memory=False,
        nrows=len(middle),
        chunksize=_CHUNK_CELLS // len(numeric),
        **exact,
    ) as chunks:
        for chunk in chunks:
            checkpoint(chunk.index[-1] / len(middle), "Reading the table")
            columns = [chunk[place].to_numpy() for place in chunk]
            beyond = columns[len(numeric) :]
            if len(columns) < len(numeric) or any((column != "").any() for column in beyond):
                return None
            for part, column in zip(parts, columns, strict=False):
                if column.dtype == bool or not (column.dtype != object or type(column[0]) is str):
                    return None
                part.append(column if column.dtype == object else column.astype(float, copy=False))
    columns = [np.concatenate(parts.pop(0)) for _ in numeric]
    texts = (column for column in columns if column.dtype == object)
    quoted = b'"' in lines.data
    if quoted and any("\n" in cell for cells in texts for cell in cells if type(cell) is str):
        return None
    return columns if len(columns[0]) == len(middle) else None


def _plain_rows(
    columns: list[Array], probe: int, lines: _Lines, middle: range, separator: str
) -> Array:
    """Return which rows have a number in column `probe`, are no comment and lack no cell."""
    plain = np.ones(len(middle), dtype=bool)
    if columns[probe].dtype == object:
        plain &= [type(cell) is float or cell.lstrip("-")[:1].isdigit() for cell in columns[probe]]
    if probe and columns[0].dtype == object:
        marked = {cell for cell in set(columns[0]) if COMMENT.match(str(cell))}
        plain &= [cell not in marked for cell in columns[0]] if marked else True
    if columns[-1].dtype == object:
        for row in np.flatnonzero(columns[-1] == "").tolist():
            start, end = lines.starts[middle.start + row : middle.start + row + 2]
            marks = lines.data.count(separator.encode(), start, end)
            plain[row] &= separator != " " and marks >= len(columns) - 1
    return plain
