"""How a table is laid out in its file, and how large it may be."""

import codecs
from dataclasses import dataclass
from typing import NamedTuple

from surrogate_core.base.errors import InputError, first_few

MAX_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 400_000_000
MAX_ROWS = 500_000
MAX_COLUMNS = 2_000
MAX_CELLS = 25_000_000

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "spaces": " "}
_DECIMAL_MARKS = {"point": ".", "comma": ","}

Cell = str | float


class Row(NamedTuple):
    line: int
    cells: list[Cell]


class RowNote(NamedTuple):
    """Why a line of the file was skipped, or taken as a failed run."""

    line: int
    reason: str


@dataclass(frozen=True)
class Layout:
    """None means "detect it" when reading, and "does not apply" in a table that has been read.

    Rows are numbered as in the file, from 1; 0 says that there is no such row.
    A separator of " " stands for any run of spaces and tabs.
    """

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    units_row: int | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        separator = (SEPARATORS | {"\\t": "\t"}).get(self.separator or "", self.separator)
        decimal = _DECIMAL_MARKS.get(self.decimal or "", self.decimal)
        if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
            raise InputError(
                f"The separator {separator!r} must be one character, or one of: "
                f"{', '.join(SEPARATORS)}."
            )
        if decimal not in (None, ".", ","):
            raise InputError(f"The decimal mark must be a point or a comma, not {decimal!r}.")
        for row in (self.header_row, self.units_row):
            if row is not None and (not isinstance(row, int) or row < 0):
                raise InputError(f"{row!r} is no row number. Count from 1, or give 0 for none.")
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(
                    f"There is no text encoding {self.encoding!r}. Try utf-8, utf-16 or cp1252."
                ) from None
        vars(self).update(separator=separator, decimal=decimal)

    def describe(self) -> dict[str, str]:
        """Return each part that applies, in words, for an import report."""
        names = {symbol: name for name, symbol in (SEPARATORS | _DECIMAL_MARKS).items()}
        parts = {
            "Sheet": self.sheet,
            "Encoding": self.encoding,
            "Separator": names.get(self.separator or "", self.separator),
            "Decimal mark": names.get(self.decimal or ""),
            "Header row": str(self.header_row or "none"),
            "Units row": str(self.units_row or "none"),
        }
        return {label: value for label, value in parts.items() if value}


def check_size(rows: int, columns: int) -> None:
    """Refuse a table that is past a limit, before its cells are held in memory."""
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"The table spans {count:,} {what}; the limit is {limit:,}. "
                "Remove what is not needed, stray cells far from the table included."
            )


def listed(items: list[int] | list[str], most: int = 8) -> str:
    """Return the first few items, for a message."""
    return first_few(map(repr, items), most)


def rows_named(lines: list[int]) -> str:
    return f"row{'s' * (len(lines) > 1)} {listed(lines)}"
