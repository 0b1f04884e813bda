"""Where the runs start, and which rows above them give the names and the units."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from surrogate_core.base.errors import InputError
from surrogate_core.tables.reading.delimited import COMMENT
from surrogate_core.tables.values import cells
from surrogate_core.tables.values.layout import Cell, Layout, Row

_LONGEST_PREAMBLE = 300
_BRACKETED = re.compile(r"[\[(](.*)[\])]")
_NO_UNIT = ("", "-", "–", "—", "1", "none", "unit", "units")


def is_comment(row: Row) -> bool:
    return isinstance(row.cells[0], str) and COMMENT.match(row.cells[0]) is not None


def filled(row: Row) -> list[int]:
    return [j for j, cell in enumerate(row.cells) if not cells.is_empty(cell)]


@dataclass(frozen=True)
class Shape:
    """What the bulk of the rows look like: how many cells are filled, and which are numbers."""

    width: int
    numeric: frozenset[int]

    @classmethod
    def of(cls, rows: list[Row]) -> "Shape":
        sample = rows[:10] + rows[10 :: len(rows) // 40 + 1]
        numbers = [
            [j for j, cell in enumerate(row.cells) if cells.is_number(cell)] for row in sample
        ]
        most = max(map(len, numbers))
        runs = [(row, js) for row, js in zip(sample, numbers, strict=True) if 2 * len(js) >= most]
        counts = Counter(j for _, js in runs for j in js)
        widths = Counter(len(filled(row)) for row, _ in runs)
        width = max(widths, key=lambda count: (widths[count], count))
        return cls(width, frozenset(j for j, count in counts.items() if 3 * count >= len(runs)))

    def count(self, row: Row) -> tuple[int, int]:
        """Return how many number columns hold a number, and how many a label."""
        inside = [row.cells[j] for j in self.numeric if j < len(row.cells)]
        return sum(map(cells.is_number, inside)), sum(map(cells.is_label, inside))

    def is_names(self, row: Row) -> bool:
        numbers, labels = self.count(row)
        if numbers:
            # A run that failed has words where its results would be.
            labels -= sum(cells.means_failure(str(cell)) for cell in row.cells if cell != "x")
        wide = 2 * len(filled(row)) > self.width
        return wide and (labels > numbers or not self.numeric)

    def is_run(self, row: Row) -> bool:
        """Return whether the row is surely a run, and not a line such as "Version, 5.3"."""
        numbers, labels = self.count(row)
        count = len(filled(row))
        return numbers > labels and 2 * count > self.width and (count > 2 or numbers == count)


def find_header(
    rows: list[Row], shape: Shape, layout: Layout
) -> tuple[Row | None, Row | None, int]:
    """Return the header, the units row, and the line after which the runs start."""
    header = _chosen(rows, layout.header_row, "header")
    units = _chosen(rows, layout.units_row, "units")
    top = [row for row in rows[:_LONGEST_PREAMBLE] if row is not units]
    if layout.header_row is None:
        header = _plain_header(top, shape) or _commented_header(top, shape)
        header = header or _narrow_header(top, shape)
        header = header and _with_both_rows(header, top, shape)
    if header and layout.units_row is None:
        below = next((row for row in rows if row.line > header.line), None)
        units = below if below and _are_units(below, header, shape) else None
    if header:
        return header, units, max(header.line, units.line if units else 0)
    first = next((row for row in top if not is_comment(row) and shape.count(row)[0]), rows[0])
    return None, units, first.line - 1


def unit_in(cell: str) -> str:
    bracketed = _BRACKETED.fullmatch(cell)
    unit = bracketed[1].strip() if bracketed else cell
    return "" if unit.casefold() in _NO_UNIT else unit


def uncommented(row: Row) -> list[str]:
    """Return A header's cells without the mark of a comment, unless the mark is part of a name."""
    first, *rest = map(cells.as_text, row.cells)
    mark = COMMENT.match(first)
    bare = first[mark.end() :] if mark else first
    if mark and (not bare or bare[:3] == "of " or any(name[:1] == first[0] for name in rest)):
        bare = first
    return [bare, *rest]


def _chosen(rows: list[Row], line: int | None, what: str) -> Row | None:
    row = next((row for row in rows if row.line == line), None) if line else None
    if line and row is None:
        raise InputError(f"Row {line} is empty, so it cannot be the {what} row. Choose another.")
    return row


def _plain_header(top: list[Row], shape: Shape) -> Row | None:
    block: list[Row] = []
    for row in top:
        if is_comment(row):
            continue
        if shape.is_names(row):
            if not shape.numeric:
                return row
            block.append(row)
        elif shape.is_run(row) or (block and _continues(row, block[-1], shape)):
            break
    if len(block) > 1 and _are_units(block[-1], block[-2], shape):
        block.pop()
    if block and any(_are_units(block[-1], row, shape) for row in top if _precedes(row, block[-1])):
        block.pop()
    return max(block, key=lambda row: (len(filled(row)) >= shape.width - 1, row.line), default=None)


def _continues(row: Row, names: Row, shape: Shape) -> bool:
    """Return whether a row with few numbers is the first run below `names`."""
    numbers, labels = shape.count(row)
    return numbers > 0 and (len(filled(names)) > 2 or (shape.width <= 2 and not labels))


def _precedes(comment: Row, row: Row) -> bool:
    return comment.line == row.line - 1 and is_comment(comment) and len(filled(comment)) > 1


def _commented_header(top: list[Row], shape: Shape) -> Row | None:
    block: list[Row] = []
    for row in top:
        if not is_comment(row) and shape.count(row)[0]:
            width = len(row.cells)
            block = [names for names in block if shape.width <= len(filled(names)) <= width + 1]
            break
        if shape.is_names(row):
            block.append(row)
    if len(block) > 1 and _are_units(block[-1], block[-2], shape):
        block.pop()
    return block[-1] if block else None


def _narrow_header(top: list[Row], shape: Shape) -> Row | None:
    """Return a header with too few names, as when decimal commas have split the cells below."""
    for above, row in pairwise(top):
        if shape.count(above)[0]:
            break
        if shape.count(row)[0] and row.line == above.line + 1 and not is_comment(above):
            return above if len(filled(above)) > 1 else None
    return None


def _with_both_rows(header: Row, top: list[Row], shape: Shape) -> Row:
    """Return the header, joined with a second row if merged cells spread the names over two."""
    rows = {row.line: row for row in top if not is_comment(row)}
    below, above = rows.get(header.line + 1), rows.get(header.line - 1)
    if below and _is_lower_header(below, header, shape):
        return _joined(header, below)
    names = [name for name in uncommented(header) if name]
    incomplete = len(set(names)) < shape.width
    if above and incomplete and len(filled(above)) > 1 and not shape.count(above)[0]:
        return _joined(above, header)
    return header


def _is_lower_header(row: Row, header: Row, shape: Shape) -> bool:
    numbers, labels = shape.count(row)
    failed = any(cells.means_failure(text) for text in uncommented(row) if text != "x")
    repeated = uncommented(row) == uncommented(header)
    return labels > 1 and not (numbers or failed or repeated or _are_units(row, header, shape))


def _joined(upper: Row, lower: Row) -> Row:
    names, group = uncommented(lower), ""
    joined: list[Cell] = []
    for title, name in zip_longest(uncommented(upper), names, fillvalue=""):
        group = title or group
        joined.append(
            f"{group} {name}".strip() if name and names.count(name) > 1 else name or title
        )
    return Row(lower.line, joined)


def _are_units(row: Row, names: Row, shape: Shape) -> bool:
    """Return whether `row` gives units, as against the names below a row of group titles."""
    texts = [text for text in uncommented(row) if text]
    above = [text for text in uncommented(names) if text]
    if not shape.numeric or any(cells.is_number(text) and text != "1" for text in texts):
        return False
    if texts and texts[0].casefold() in ("unit", "units"):
        return True
    marked = sum(bool(_BRACKETED.fullmatch(text)) or text in ("-", "–", "—") for text in texts)
    known = sum(cells.is_unit(text) for text in texts)
    if 2 * marked > len(texts):
        return True
    named = len(above) >= max(len(texts), shape.width - 1) and 2 * len(set(above)) > len(above)
    # Names such as m, t and L look like units, but names are neither blank nor repeated.
    patchy = len(set(texts)) < len(above) and not shape.count(row)[0]
    return named and (2 * (marked + known) > len(texts) or (patchy and marked + known > 0))
