"""Reading a solver's outputs: JSON, a table, or patterns in any text."""

import codecs
import csv
import json
import math
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from surrogate_core.base.errors import nearest_name
from surrogate_core.evaluators.folder import RunFolder
from surrogate_core.evaluators.outcome import Done, RunFailed
from surrogate_core.evaluators.solver import Solver

# Results are looked for in this much of the end of a file, however long the solver talks.
_SEARCHED_BYTES = 32 * 2**20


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


def read_log(folder: RunFolder) -> str:
    return "\n".join(filter(None, (tail(path).strip() for path in (folder.stdout, folder.stderr))))


def read_results(solver: Solver, folder: RunFolder, wanted: Sequence[str]) -> Done:
    """Return the finite numbers that the solver reported. Raises RunFailed if none is wanted."""
    reported = _reported(solver, folder)
    if isinstance(failure := reported.get("failure"), str) and failure:
        raise RunFailed(failure[:500])
    numbers = {name: _number(value) for name, value in reported.items()}
    outputs = {name: value for name, value in numbers.items() if math.isfinite(value)}
    if wanted and not outputs.keys() & set(wanted):
        raise RunFailed(describe_missing(wanted[0], list(outputs)))
    gradients = reported.get("gradients")
    return Done(outputs, gradients if isinstance(gradients, dict) else None, read_log(folder))


def describe_missing(name: str, reported: Sequence[str]) -> str:
    nearest = nearest_name(name, reported, cutoff=0.7)
    hint = f" It did report {nearest!r}." if nearest else ""
    return f"The solver reported no finite value for {name!r}.{hint}"


def _reported(solver: Solver, folder: RunFolder) -> dict[str, Any]:
    source = folder.path / solver.results if solver.results else folder.stdout
    if not source.is_file():
        raise RunFailed(f"The solver did not write {source.name}.")
    text = tail(source, _SEARCHED_BYTES)
    if solver.patterns:
        return _matches(text, solver.patterns)
    if not solver.results:
        # A JSON object may be spread over the last lines, so go back to where it opens.
        last = text.rstrip().rpartition("\n")[2].strip()
        text = last if last.startswith("{") else text[text.rfind("\n{") + 1 :]
        return _json_object(text, "The solver's last line of output")
    if source.suffix.lower() == ".json" or text.lstrip().startswith("{"):
        return _json_object(text, source.name)
    return _table(text, source.name)


def _json_object(text: str, what: str) -> dict[str, Any]:
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        value = None
    if not isinstance(value, dict):
        raise RunFailed(f'{what} is not a JSON object such as {{"mass": 1.2}}.')
    return value


def _matches(text: str, patterns: Mapping[str, str]) -> dict[str, Any]:
    """Return the last match of each pattern, since solvers print every iteration."""
    found = {}
    for name, pattern in patterns.items():
        for match in re.finditer(pattern, text, re.MULTILINE):
            found[name] = match[1]
    return found


def _table(text: str, file_name: str) -> dict[str, Any]:
    """Return the last row under a header, or rows of a name and a value."""
    lines = [line for line in text.splitlines() if line.strip()]
    comments = next((i for i, line in enumerate(lines) if not line.startswith("#")), 0)
    rows = _cells([line for line in lines[comments:] if not line.startswith("#")])
    if rows and all(len(row) == 2 and math.isnan(_number(row[0])) for row in rows):
        return {row[0]: row[1] for row in rows}
    if rows and comments and not math.isnan(_number(rows[0][0])):
        rows = _cells([lines[comments - 1].lstrip("# ")]) + rows
    if len(rows) < 2 or len(rows[0]) != len(rows[-1]):
        raise RunFailed(f"{file_name} does not hold a header and a full row of values.")
    return dict(zip(rows[0], rows[-1], strict=True))


def _cells(lines: list[str]) -> list[list[str]]:
    separator = next((mark for mark in ";\t," if lines and mark in lines[0]), None)
    if separator is None:
        return [line.split() for line in lines]
    trimmed = (line.rstrip().removesuffix(separator) for line in lines)
    try:
        rows = list(csv.reader(trimmed, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []
    mark = "," if separator == ";" else "."
    return [[re.sub(rf"(?<=\d)[{mark}](?=\d)", ".", cell.strip()) for cell in row] for row in rows]


def _number(value: Any) -> float:
    if isinstance(value, str):
        value = re.sub(r"(?<=[\d.])[dD](?=[-+]?\d)", "e", value)  # Fortran's 1.0D+03
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
