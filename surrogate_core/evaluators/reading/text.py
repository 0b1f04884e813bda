"""A solver's files as text, cells and numbers."""

import codecs
import csv
import math
import os
import re
from pathlib import Path
from typing import Any

# The last of a value is looked for in this much of the end of a file, however long it is.
SEARCHED_BYTES = 32 * 2**20


def tail(path: Path, size: int = 4000) -> str:
    """Return the last `size` bytes of a UTF-8 or UTF-16 file as text, or "" if it is missing."""
    try:
        with path.open("rb") as file:
            opening = file.read(2)
            start = max(0, file.seek(0, os.SEEK_END) - size)
            file.seek(start - start % 2)
            content = file.read()
    except OSError:
        return ""
    return _decoded(content, opening).replace("\ufeff", "").replace("\r\n", "\n")


def _decoded(content: bytes, opening: bytes) -> str:
    """Decode the end of a file whose first two bytes are `opening`."""
    # PowerShell writes UTF-16 with a byte-order mark, and `cmd /u` writes it without one.
    if b"\0" in content[-4:]:
        if opening == codecs.BOM_UTF16_LE or opening.find(0) == 1:
            return content.decode("utf-16-le", errors="replace")
        if opening == codecs.BOM_UTF16_BE or opening.find(0) == 0:
            return content.decode("utf-16-be", errors="replace")
    # A script may call programs that write both encodings into one file. Its ASCII text is kept.
    return re.sub(rb"\xff\xfe|\xfe\xff|\0", b"", content).decode(errors="replace")


def cells_of(lines: list[str], separator: str | None = None) -> list[list[str]]:
    """Split lines into cells, by default at the separator that the first line has."""
    separator = separator or next((mark for mark in ";\t," if lines and mark in lines[0]), None)
    if separator is None:
        return [line.split() for line in lines]
    trimmed = (line.rstrip().removesuffix(separator) for line in lines)
    try:
        rows = list(csv.reader(trimmed, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []
    mark = "," if separator == ";" else "."
    return [[re.sub(rf"(?<=\d)[{mark}](?=\d)", ".", cell.strip()) for cell in row] for row in rows]


def number_in(value: Any) -> float:
    """Return the number that a cell or a JSON value holds, or NaN."""
    if isinstance(value, str):
        value = re.sub(r"(?<=[\d.])[dD](?=[-+]?\d)", "e", value)  # Fortran's 1.0D+03
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
