"""Sorting a file's rows into a header, runs, and rows that are skipped."""

import re
from dataclasses import dataclass, field, replace

from surrogate_core.base.errors import InputError
from surrogate_core.tables.reading.header import (
    Shape,
    filled,
    find_header,
    is_comment,
    uncommented,
    unit_in,
)
from surrogate_core.tables.reading.summaries import drop_summaries
from surrogate_core.tables.reading.type_rows import declared_roles, find_type_rows
from surrogate_core.tables.values import cells
from surrogate_core.tables.values.layout import Cell, Layout, Row, RowNote, check_size, rows_named

_SECOND_TABLE = "part of a second table"
_LEGEND = "a legend or remarks below the table"
_LONGEST_LEGEND = 100
_RULE = re.compile(r"[-=_:+ ]*[-=_]{2}[-=_:+ ]*")


@dataclass
class Grid:
    """Runs as rows of cells, all as long as `names`. A name or unit may be empty.

    `declared` has the role that the file gives each column, if it gives any.
    `reordered` says that a repeated header changed the order of the columns.
    """

    names: list[str]
    units: list[str]
    rows: list[Row]
    header_row: int = 0
    units_row: int = 0
    skipped: list[RowNote] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    titles: dict[str, str] = field(default_factory=dict)
    declared: list[str] = field(default_factory=list)
    reordered: bool = False


def without_blanks(rows: list[Row]) -> list[Row]:
    return [row for row in rows if not all(map(cells.is_empty, row.cells))]


def arrange(rows: list[Row], layout: Layout) -> Grid:
    rules = {row.line for row in rows[:50] + rows[-5:] if _is_rule(row)}
    rows = [row for row in rows if row.line not in rules]
    if not rows:
        raise InputError("The file is empty. It needs a row of names, then a row for each run.")
    plain = [row for row in rows if not is_comment(row)]
    # Runs may be numbered #1, #2, and so on.
    if 2 * sum(bool(re.fullmatch(r"#\d+", str(row.cells[0]))) for row in rows) > len(plain):
        rows = [Row(line, [_without_hash(first), *rest]) for line, (first, *rest) in rows]
        plain = [row for row in rows if not is_comment(row)]
    shape = Shape.of([row for row in plain if row.line > (layout.header_row or 0)] or rows)
    chosen = (layout.header_row, layout.units_row)
    types = [row for row in find_type_rows(rows, shape, chosen[0]) if row.line not in chosen]
    all_rows, rows = rows, [row for row in rows if row not in types] if types else rows
    header, units, start = find_header(rows, shape, layout)
    grid = Grid(
        uncommented(header) if header else [],
        [unit_in(text) for text in uncommented(units)] if units else [],
        [],
        header.line if header else 0,
        units.line if units else 0,
    )
    grid.skipped += [RowNote(row.line, "the columns' types") for row in types]
    above = next((row for row in rows[:300] if row.line == grid.header_row - 1), None)
    grid.declared = declared_roles(types, above, len(grid.names))
    for row in rows:
        if row.line <= start and row.line not in (grid.header_row, grid.units_row):
            grid.skipped.append(RowNote(row.line, "a comment" if is_comment(row) else "a title"))
    _collect(grid, [row for row in rows if row.line > start], shape, units)
    later = [line for line, reason in grid.skipped if reason == _SECOND_TABLE]
    if layout.header_row is None and len(grid.rows) < min(len(later), 6):
        # What seemed the table was a block of settings above it.
        return arrange(all_rows, replace(layout, header_row=later[0]))
    grid.skipped += drop_summaries(grid.rows, shape)
    _square(grid, layout.separator)
    return grid


def _without_hash(cell: Cell) -> Cell:
    return re.sub(r"^#(?=\d+$)", "", cell) if isinstance(cell, str) else cell


def _is_rule(row: Row) -> bool:
    return all(_RULE.fullmatch(str(row.cells[j])[:60]) for j in filled(row))


def _collect(grid: Grid, rows: list[Row], shape: Shape, units: Row | None) -> None:
    probes = min(shape.numeric, default=0), max(shape.numeric, default=0)
    order: list[int] | None = None
    for position, row in enumerate(rows):
        reason = ""
        after_gap = bool(grid.rows) and row.line > rows[position - 1].line + 1
        if (
            after_gap
            and len(rows) - position <= _LONGEST_LEGEND
            and _is_legend(rows[position:], shape, grid)
        ):
            grid.skipped += [RowNote(later.line, _LEGEND) for later in rows[position:]]
            return
        if _starts_like_a_number(row, probes[0]) or _starts_like_a_number(row, probes[1]):
            reason = "a comment" if is_comment(row) else ""
        elif grid.names and _same_names(names := uncommented(row), grid.names):
            reason = "the header again"
            order = None if names == grid.names else _order(names, grid.names)
            grid.reordered |= order is not None
        elif is_comment(row):
            reason = "a comment"
        elif units and row.cells == units.cells:
            reason = "the units again"
        elif _heads_another_table(row, shape):
            grid.skipped += [RowNote(later.line, _SECOND_TABLE) for later in rows[position:]]
            return
        elif _is_remark(row, shape):
            reason = "text with no numbers"
        if reason:
            grid.skipped.append(RowNote(row.line, reason))
        elif order:
            padded = row.cells + [""] * len(order)
            grid.rows.append(Row(row.line, [padded[j] for j in order]))
        else:
            grid.rows.append(row)


def _starts_like_a_number(row: Row, column: int) -> bool:
    cell = row.cells[column] if column < len(row.cells) else ""
    return isinstance(cell, float) or cell.lstrip("-")[:1].isdigit()


def _same_names(names: list[str], header: list[str]) -> bool:
    return sorted(name.casefold() for name in names if name) == sorted(
        name.casefold() for name in header if name
    )


def _order(names: list[str], header: list[str]) -> list[int] | None:
    places = {name.casefold(): j for j, name in enumerate(names)}
    if len(places) < len(names):
        return None
    return [places.get(name.casefold(), len(header)) for name in header]


def _heads_another_table(row: Row, shape: Shape) -> bool:
    numbers, labels = shape.count(row)
    words = {str(row.cells[j]).strip() for j in filled(row)}
    failed = any(cells.means_failure(word) for word in words if word != "x")
    return not numbers and labels >= max(2, len(shape.numeric)) and len(words) > 1 and not failed


def _is_legend(rows: list[Row], shape: Shape, grid: Grid) -> bool:
    """Return whether the last rows, which follow a blank one, explain the table and hold no run."""

    def has_words_for_numbers(row: Row) -> bool:
        texts = [str(row.cells[j]).strip() for j in filled(row) if j in shape.numeric]
        return any(cells.is_label(text) and not cells.stands_for_a_number(text) for text in texts)

    first = rows[0]
    if is_comment(first) or _same_names(uncommented(first), grid.names):
        return False
    if _heads_another_table(first, shape) or not any(map(has_words_for_numbers, rows)):
        return False
    counts = [shape.count(row)[0] for row in rows]
    if not counts[0] and len(filled(first)) > 1 and has_words_for_numbers(first):
        return max(counts) < len(shape.numeric)
    # A single row with numbers and a word is more likely a run with a typing slip.
    worded = all(has_words_for_numbers(row) or not n for row, n in zip(rows, counts, strict=True))
    return worded and (len(rows) > 1 or not counts[0]) and 2 * max(counts) <= len(grid.names)


def _is_remark(row: Row, shape: Shape) -> bool:
    """Return whether the row is a footnote or a section's title, and not a run."""
    places = filled(row)
    if shape.width == 1 or not shape.numeric or any(cells.is_number(row.cells[j]) for j in places):
        return False
    return len(places) == 1 and (
        shape.width > 2 or places[0] in shape.numeric or len(row.cells) == 1
    )


def _square(grid: Grid, separator: str | None) -> None:
    """Give every row as many cells as there are names."""
    if not grid.rows:
        grid.units = (grid.units + [""] * len(grid.names))[: len(grid.names)]
        return
    named = len(grid.names)
    if named and all(len(row.cells) == named + 1 == filled(row)[-1] + 1 for row in grid.rows):
        labels = [str(row.cells[0]).strip() for row in grid.rows]
        # R writes row names without a header for them.
        if labels == [str(number + 1) for number in range(len(labels))]:
            grid.names.insert(0, "")
            grid.declared.insert(0, "")
    width = len(grid.names) or max(len(row.cells) for row in grid.rows)
    check_size(len(grid.rows), width)
    short = []
    for row in grid.rows:
        if len(row.cells) > width:
            _shorten(row, width, separator or ",")
        elif len(row.cells) < width:
            short += [row.line] * any(grid.names[len(row.cells) :] or [True])
            row.cells.extend([""] * (width - len(row.cells)))
    if short:
        grid.notes.append(f"Cells are missing at the end of {rows_named(short)}: read as blank.")
    grid.names = (grid.names + [""] * width)[:width]
    grid.units = (grid.units + [""] * width)[:width]


def _shorten(row: Row, width: int, separator: str) -> None:
    tail = [str(cell) for cell in row.cells[width - 1 : filled(row)[-1] + 1]]
    if len(tail) > 1:
        if cells.is_number(tail[0]) or not tail[0].strip():
            raise InputError(
                f"Row {row.line} has {width - 1 + len(tail)} cells, but the header has {width}. "
                f"Name every column, and put quotes around cells that hold {separator!r}, "
                "such as numbers with a decimal comma."
            )
        row.cells[width - 1] = f"{separator.strip()} ".join(tail)
    del row.cells[width:]
