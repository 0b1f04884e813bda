"""From text to rows of cells: finding the separator, and splitting at it."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from surrogate_core.base.errors import InputError
from surrogate_core.base.progress import checkpoint
from surrogate_core.tables.values.cells import is_number
from surrogate_core.tables.values.layout import MAX_COLUMNS, Cell, Row, check_size

COMMENT = re.compile(r"\s*(#(?![\w/¡]+[!?]|N/A)#*|%+|//|!|```)\s*")

# A comma also appears inside numbers, so it loses a tie.
_PREFERENCE = {"\t": 1.0, ";": 1.0, "|": 1.0, ",": 0.9}
_SETTING = re.compile(r"\s*[\w ]{1,20}:\s{3,}")
_TOKEN = re.compile(r'"(?:[^"]|"")*+"|[^ \t]+')
_OPENS_CELL = re.compile(r'(?:^|[,;\t|]) ?"(?:[^"]|"")*+$')
_QUOTED_CELL = re.compile(r'(?<=[,;|])"(?:[^"]|"")*+"|^"(?:[^"]|"")*+"(?=[,;|])')
SAMPLE_LINES = 60
_LONGEST_LINE = 200 * MAX_COLUMNS


def split_lines(lines: list[str], separator: str | None) -> tuple[list[Row], str]:
    """Return the rows of cells, and the separator that was given, declared or detected."""
    if declared := re.fullmatch(r'"?sep=([^"])"?[,;\t]*', lines[0][:100], re.IGNORECASE):
        lines[0], separator = "", separator or declared[1]
    check_line_length(max(map(len, lines)))
    separator = separator or _detect(_records(lines))
    widths = [
        len(line.split()) if separator == " " else line.count(separator) + 1 for line in lines
    ]
    check_size(0, max(widths))
    check_size(sum(widths) // max(widths) if any(widths) else 0, max(widths))
    rows = _split_at_spaces(lines) if separator == " " else list(_split_at(lines, separator))
    return rows, separator


def check_line_length(longest: int) -> None:
    if longest > _LONGEST_LINE:
        raise InputError(
            f"A line has {longest:,} characters; the limit is {_LONGEST_LINE:,}, "
            f"in at most {MAX_COLUMNS:,} columns."
        )


def _records(lines: list[str]) -> list[str]:
    """Join the lines over which a quoted cell is spread."""
    records: list[str] = []
    opened: list[str] = []
    for line in lines:
        odd = line.count('"') % 2
        if opened or (odd and _OPENS_CELL.search(line) and not COMMENT.match(line)):
            opened.append(line)
            if odd and len(opened) > 1:
                records.append(" ".join(opened))
                opened = []
        else:
            records.append(line)
    return records + opened


def unpacked(rows: list[Row]) -> list[Row]:
    """Split the lines that a spreadsheet has put whole into single cells."""
    if not rows or any(len(row.cells) > 1 or not isinstance(row.cells[0], str) for row in rows):
        return rows
    lines = [str(row.cells[0]).replace("\n", " ") for row in rows]
    separator = _detect(lines)
    if separator == " " or any(map(is_number, lines[-20:])):
        return rows
    return [
        Row(row.line, list(_split_line(line, separator)))
        for row, line in zip(rows, lines, strict=True)
    ]


def _detect(lines: list[str]) -> str:
    """Return the separator that frees the most numbers, in rows of one width."""
    filled = [line for line in lines if line.strip(" \t,;")]
    filled = [line for line in filled if not COMMENT.match(line)] or filled
    sample = filled[:5] + filled[5 :: len(filled) // SAMPLE_LINES + 1]
    if not sample:
        return ","
    if _is_one_column_of_decimal_commas(sample):
        return ";"
    splits = {mark: [_split_line(line, mark) for line in sample] for mark in _PREFERENCE}
    scores = {mark: _PREFERENCE[mark] * _score(rows) for mark, rows in splits.items()}
    best = max(scores, key=scores.__getitem__)
    # Text between tabs or semicolons often holds a space and a number, as in "Mix 2".
    mixed = sum(any(map(_holds_several_numbers, row[:20])) for row in splits[best])
    firm = best != "," and 4 * mixed < len(sample) and scores[best] > 0.2 * len(sample)
    spaced = _score([_tokens(_QUOTED_CELL.sub("x", line)) for line in sample])
    if not firm and spaced > 1.001 * scores[best] / _PREFERENCE[best]:
        return " "
    return best if scores[best] else ","


def _is_one_column_of_decimal_commas(sample: list[str]) -> bool:
    header, *values = (line.strip() for line in sample)
    plain_header = not is_number(header) and not re.search(r"[,;\t]", header)
    return plain_header and bool(values) and all(re.fullmatch(r"-?\d+(,\d+)?", v) for v in values)


def _holds_several_numbers(cell: str) -> bool:
    parts = cell.split()
    return len(parts) > 1 and all(map(is_number, parts)) and not is_number(cell)


def _split_line(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def _score(rows: Sequence[Sequence[Cell]]) -> float:
    split = [list(map(str, row)) for row in rows if len(row) > 1]
    if 3 * len(split) < len(rows):
        return 0.0
    width = Counter(map(len, split)).most_common(1)[0][0]
    # A cell that ends in another separator was cut in the wrong place.
    numbers = [
        sum(-1 if cell.endswith((",", ";", "|")) else is_number(cell) for cell in row[:30])
        for row in split
    ]
    weights = [1 if len(row) == width else 0.5 for row in split]
    headed = any(w == 1 and n == 0 for w, n in zip(weights[:5], numbers, strict=False))
    return sum(w * (0.1 + max(n, 0)) for w, n in zip(weights, numbers, strict=True)) * (
        1 + 0.3 * headed
    )


def _split_at(lines: list[str], separator: str) -> Iterator[Row]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start:
                _check_quotes(lines[start - 1 : reader.line_num], start, separator)
            if start % 20_000 == 0:
                checkpoint(None, "Reading the table")
            yield Row(start, cells)  # type: ignore[arg-type]
            start = reader.line_num + 1
    except csv.Error:
        raise _open_quote(start) from None


def _check_quotes(lines: list[str], start: int, separator: str) -> None:
    """Refuse a quote that is left open, as it would take whole runs into one cell."""
    before = lines[0].rpartition('"')[0].count(separator)
    # A list in brackets has separators and numbers of its own.
    if re.search(r'"[\[({][^"]*$', lines[0]) and re.match(r'[^"]*[\])}]"', lines[-1]):
        return
    for line in lines[1:]:
        inside = line.partition('"')[0].split(separator)
        if len(inside) > max(1, before) and any(map(is_number, inside)):
            raise _open_quote(start)


def _open_quote(line: int) -> InputError:
    return InputError(f'Row {line} opens a quote (") that is not closed. Close or remove it.')


def _split_at_spaces(lines: list[str]) -> list[Row]:
    rows = [Row(number, _tokens(line)) for number, line in enumerate(lines, 1)]
    plain = [row for row in rows if row.cells and not COMMENT.match(lines[row.line - 1])]
    widths = Counter(len(row.cells) for row in plain if any(map(is_number, row.cells[::-1])))
    if not widths:
        return rows
    width = max(widths, key=lambda count: (widths[count], count))
    # Failed runs that lack their last cells may outnumber the whole rows.
    width = max((count for count in widths if count == len(plain[0].cells)), default=width)
    spans = _spans([lines[row.line - 1] for row in plain if len(row.cells) == width][:200], width)
    for row in rows:
        line = lines[row.line - 1]
        if marker := COMMENT.match(line):
            bare = " " * marker.end() + line[marker.end() :]
            cells = _fixed_width_titles(bare, width, spans) or _regrouped(bare, width, [])
            if _SETTING.match(bare):
                row.cells[:] = [line]
            elif len(cells) == width:
                row.cells[:] = [marker[0] + str(cells[0]), *cells[1:]]
            elif len(row.cells) != width:
                row.cells[:] = [line]
        elif row.cells and len(row.cells) != width:
            row.cells[:] = _regrouped(line, width, spans)
    return rows


def _fixed_width_titles(line: str, width: int, spans: list[tuple[int, int]]) -> list[Cell]:
    """Split titles that are padded to one width, where one that overflows shifts the rest."""
    starts = [start for start, _ in spans[1:]]
    if starts and all(re.fullmatch(r" \S", line[start - 1 : start + 1]) for start in starts):
        above = [line[start:end].strip() for start, end in pairwise([0, *starts, len(line)])]
        return list(above) if all(above) else []
    pitches = {right[0] - left[0] for left, right in pairwise(spans)}
    if len(pitches) != 1 or (pitch := pitches.pop()) < 10:
        return []
    titles: list[str] = []
    start = 0
    while line[start:].strip():
        end = start + pitch
        if line[end - 1 : end].strip() or _overflows(line, start, end):
            gap = re.compile(r"\s{2,}|$").search(line, end - 1)
            assert gap
            unit = re.compile(r"[)\]] (?![(\[])").search(line, end - 2, gap.start())
            # The title that follows is padded, so it starts one column before the next.
            padded = gap.end() - pitch
            fits = gap[0] and padded >= end and line[padded - 1] == " "
            end = unit.end() if unit else padded if fits else gap.end()
        titles.append(line[start:end].strip())
        start = end
    return list(titles) if len(titles) == width and all(titles) else []


def _overflows(line: str, start: int, end: int) -> bool:
    """Return whether a lone space at a column's edge lies inside a title."""
    title, rest = line[start : end - 1], line[end:]
    return title[-1:] not in " )]" and (rest[:1].islower() or rest[:1] in ("(", "["))


def _tokens(line: str) -> list[Cell]:
    if line.isascii() and '"' not in line:
        return list(line.split())
    return [_unquoted(token) for token in _TOKEN.findall(line)]


def _unquoted(token: str) -> str:
    return (
        token[1:-1].replace('""', '"') if len(token) > 1 and token[0] == token[-1] == '"' else token
    )


def _spans(lines: list[str], width: int) -> list[tuple[int, int]]:
    """Return where each column lies, if the columns are aligned."""
    places = [[token.span() for token in _TOKEN.finditer(line)] for line in lines]
    spans = [
        (min(start for start, _ in column), max(end for _, end in column))
        for column in zip(*(row for row in places if len(row) == width), strict=True)
    ]
    apart = all(left[1] < right[0] for left, right in pairwise(spans))
    return spans if apart else []


def _regrouped(line: str, width: int, spans: list[tuple[int, int]]) -> list[Cell]:
    """Return the cells of a line whose names hold spaces, or which leaves a column blank."""
    for pattern in (r"\s+", r"\s{2,}|\t", r"(?<!\s)\s++(?![(\[%])"):
        if len(cells := re.split(pattern, line.strip())) == width:
            return list(cells)
    if not spans:
        return _tokens(line)
    columns: list[list[str]] = [[] for _ in spans]
    for token in _TOKEN.finditer(line):
        gaps = [max(start - token.end(), token.start() - end) for start, end in spans]
        columns[gaps.index(min(gaps))].append(_unquoted(token[0]))
    return [" ".join(words) for words in columns]
