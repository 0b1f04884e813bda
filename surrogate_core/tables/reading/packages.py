"""A look inside an XLSX or ODS package before it is loaded.

The workbook reader holds a sheet as one dense block, so a tiny file with a stray cell far away
could take all the memory. It also returns cells such as #DIV/0! as blanks, and does not say which
formulas were never calculated.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath
from xml.etree import ElementTree

from surrogate_core.base.errors import InputError
from surrogate_core.base.progress import checkpoint
from surrogate_core.tables.values.cells import UNCALCULATED
from surrogate_core.tables.values.layout import MAX_UNPACKED_BYTES, check_size

ErrorCells = dict[tuple[int, int], str]

_CHUNK = 1 << 20
_FILLED_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)(\d+)["'](?![^<>]{0,200}(?:/>|></))""")
_CELL = re.compile(rb"<(?:\w+:)?c[\s/>]")
_UNADDRESSED_CELL = re.compile(_CELL.pattern + rb"(?![^<>]{0,200}?\br\s*=)")
_ROW_NUMBER = re.compile(rb"""\sr\s*=\s*["'](\d{1,18})""")
_ERROR_CELL = re.compile(
    rb'r="([A-Z]+)(\d+)"[^<>]* t="e"[^<>]*>(?:<f[^<>]*>(?:[^<>]*</f>)?)?<v>([^<>]*)</v>'
)
_FORMULA_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"([^<>]*)><f(?:[^<>]*/>|[^<>]*>[^<>]*</f>)(?:<v>([^<>]*)</v>|<v ?/>)?</c>'
)
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)>")
_ODS_REPEAT = re.compile(rb"""-repeated\s*=\s*["'](\d{1,18})""")


def inspect_package(data: bytes) -> dict[str, ErrorCells]:
    """Refuse a package past the limits. Return each sheet's error cells by (row, column)."""
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        unpacked = sum(part.file_size for part in package.infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise InputError(
                f"The workbook unpacks to {unpacked / 1e6:,.0f} MB; the limit is "
                f"{MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Save the one sheet as CSV."
            )
        if "content.xml" in package.namelist():
            _check_ods(package)
            return {}
        with package.open("xl/workbook.xml") as part:
            stale = b'fullCalcOnLoad="1"' in part.read(16 * _CHUNK)
        return {
            name: _scan_sheet(package, path, stale) for name, path in _sheet_paths(package).items()
        }


def _sheet_paths(package: zipfile.ZipFile) -> dict[str, str]:
    def elements(path: str, tag: str) -> list[dict[str, str]]:
        with package.open(path) as part:
            root = ElementTree.fromstring(part.read(16 * _CHUNK))
        return [
            {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
            for element in root.iterfind(f".//{{*}}{tag}")
        ]

    links = elements("xl/_rels/workbook.xml.rels", "Relationship")
    targets = {link["Id"]: PurePosixPath("/xl", link["Target"]) for link in links}
    paths = {s["name"]: str(targets[s["id"]])[1:] for s in elements("xl/workbook.xml", "sheet")}
    return {name: path.replace("xl/xl/", "xl/") for name, path in paths.items()}


def _chunks(package: zipfile.ZipFile, path: str, boundary: bytes) -> Iterator[bytes]:
    """Yield a part's bytes in pieces that are cut only at a boundary."""
    rest = b""
    with package.open(path) as part:
        while block := part.read(_CHUNK):
            checkpoint(None, "Reading the workbook")
            whole, found, rest = (rest + block).rpartition(boundary)
            if len(rest) > 16 * _CHUNK:
                raise InputError("The workbook has a row of more than 16 MB. Shorten its cells.")
            yield whole
            rest = found + rest
    yield rest


def _scan_sheet(package: zipfile.ZipFile, path: str, stale: bool) -> ErrorCells:
    """Return a sheet's errors. `stale` says that the workbook asks to be calculated on opening."""
    errors: ErrorCells = {}
    zeros: ErrorCells = {}
    rows = columns = 0
    for chunk in _chunks(package, path, b"row>"):
        if cells := _FILLED_CELL.findall(chunk):
            letters, lines = map(set, zip(*cells, strict=True))
            rows = max(rows, *map(int, lines))
            columns = max(columns, *map(_column_number, letters))
            check_size(rows, columns)
        if _UNADDRESSED_CELL.search(chunk):
            numbered = map(int, _ROW_NUMBER.findall(chunk))
            rows = max([rows + chunk.count(b"</row>"), *numbered])
            columns = max(columns, *(len(_CELL.findall(row)) for row in chunk.split(b"row>")))
            check_size(rows, columns)
        if b't="e"' in chunk:
            for letter, line, text in _ERROR_CELL.findall(chunk):
                errors[int(line), _column_number(letter)] = text.decode(errors="replace")
        for letter, line, attributes, value in (
            _FORMULA_CELL.findall(chunk) if b"<f" in chunk else ()
        ):
            place = int(line), _column_number(letter)
            if not value and b't="str"' not in attributes:
                errors[place] = UNCALCULATED
            elif value == b"0":
                zeros[place] = UNCALCULATED
            else:
                stale = False
    # Some libraries save 0 as the value of every formula.
    return errors | zeros if stale else errors


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1][:8]))


def _check_ods(package: zipfile.ZipFile) -> None:
    """Refuse a sheet that is too large once its repeated cells are counted."""
    row = column = columns = 0
    for chunk in _chunks(package, "content.xml", b"<"):
        for tag, attributes in _ODS_TAG.findall(chunk):
            repeat = _ODS_REPEAT.search(attributes)
            count = int(repeat[1]) if repeat else 1
            if tag == b"table":
                row = columns = 0
            elif tag == b"table-row":
                row, column = row + count, 0
            else:
                column += count
                if b"value" in attributes or b"formula" in attributes:
                    columns = max(columns, column)
                    check_size(row, columns)
