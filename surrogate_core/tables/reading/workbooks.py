"""From an XLSX, XLS or ODS workbook to the rows of one sheet."""

import datetime
import io
from typing import Any

from surrogate_core.base.errors import InputError, unknown_name
from surrogate_core.base.progress import Cancelled
from surrogate_core.tables.reading.packages import ErrorCells, inspect_package
from surrogate_core.tables.values.cells import is_number, needs_apostrophe
from surrogate_core.tables.values.layout import Cell, Row, check_size

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def read_sheet(data: bytes, sheet: str | None) -> tuple[list[Row], str, list[str]]:
    """Return the rows, the sheet's name and the names of all sheets."""
    from python_calamine import CalamineWorkbook, PasswordError, SheetVisibleEnum

    try:
        errors = inspect_package(data) if data.startswith(_ZIP) else {}
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = workbook.sheet_names
        if sheet is None:
            shown = [
                s.name for s in workbook.sheets_metadata if s.visible == SheetVisibleEnum.Visible
            ]
            sheet = _first_with_runs(workbook, shown or names)
        elif sheet not in names:
            raise unknown_name("sheet", sheet, names)
        return _rows(workbook.get_sheet_by_name(sheet), errors.get(sheet, {})), sheet, names
    except (InputError, Cancelled, KeyboardInterrupt):
        raise
    except PasswordError:
        raise InputError("The workbook has a password. Save a copy without one.") from None
    # A panic in the reader's Rust code arrives as a BaseException.
    except BaseException as error:
        raise InputError(
            "The file is damaged, or is not an XLSX, XLS or ODS workbook. Save it again as XLSX."
        ) from error


def _first_with_runs(workbook: Any, names: list[str]) -> str:
    """Return the first sheet with nearly as many numbers as any, so not a page of notes."""
    if len(names) == 1:
        return names[0]
    counts = []
    for name in names:
        rows = workbook.get_sheet_by_name(name).to_python(nrows=30)
        counts.append(sum(is_number(_cell(value)) for row in rows for value in row[:10]))
    return next(name for name, count in zip(names, counts, strict=True) if 4 * count >= max(counts))


def _rows(sheet: Any, errors: ErrorCells) -> list[Row]:
    check_size(sheet.height, sheet.width)
    top, left = sheet.start or (0, 0)
    rows = [
        Row(line, [value if type(value) is float else _cell(value) for value in values])
        for line, values in enumerate(sheet.to_python(), top + 1)
    ]
    for (line, column), text in errors.items():
        if 0 < line - top <= len(rows) and column > left:
            cells = rows[line - top - 1].cells
            cells.extend([""] * (column - left - len(cells)))
            cells[column - left - 1] = text
    return rows


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return str(value)
    # The reading of text strips the apostrophe that guards a CSV cell; a workbook needs none.
    return "'" + value if value[:1] == "'" and needs_apostrophe(value) else value
