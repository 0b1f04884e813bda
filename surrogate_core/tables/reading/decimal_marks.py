"""Telling a decimal comma from a decimal point, and either from a thousands separator."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from surrogate_core.base.errors import InputError
from surrogate_core.tables.values import cells
from surrogate_core.tables.values.layout import Cell


def _evidence(mark: str) -> re.Pattern[str]:
    """Return a pattern for the numbers that only this decimal mark explains."""
    other = "," if mark == "." else "."
    return re.compile(
        rf"^[^\w\n.,]{{0,4}}(?:(?:0?|\d{{4,}}|\d+(?:[{other} \xa0\u202f'’]\d{{3}})+)[{mark}]\d+"
        rf"|\d+[{mark}](?:\d\d?|\d{{4,}}|\d+(?=[eEdD][-+\d]))"
        rf"|\d{{1,3}}(?:[{other}]\d{{3}}){{2,}})(?![\d.,])",
        re.MULTILINE,
    )


_EVIDENCE = {mark: _evidence(mark) for mark in ".,"}
_AMBIGUOUS = re.compile(r"^[^\w\n.,]{0,4}[1-9]\d{0,2}[.,]\d{3}(?![\d.,eEdD])", re.MULTILINE)


def decimal_marks(
    columns: Mapping[str, Sequence[Cell]],
    separator: str | None,
    lines: Sequence[int],
    notes: list[str],
    known: str | None = None,
) -> tuple[str, dict[str, str]]:
    """Return the table's decimal mark, and each column's, which its own numbers decide first.

    `known` is the mark of columns that have been read already.
    """
    shown: dict[str, list[str]] = {}
    doubts: dict[str, str] = {}
    for name, raw in columns.items():
        if any(map(cells.is_number, raw[:: len(raw) // 20 + 1])):
            text = "\n".join([cell for cell in raw if type(cell) is str])
            shown[name] = [
                m for m in ".," if ("," in text or m in text) and _EVIDENCE[m].search(text)
            ]
            if len(shown[name]) != 1 and (match := _AMBIGUOUS.search(text)):
                doubts[name] = match[0]
    votes = Counter(marks[0] for marks in shown.values() if len(marks) == 1)
    usual = known or (votes.most_common(1)[0][0] if votes else None)
    marks = {name: found[0] for name, found in shown.items() if len(found) == 1}
    for name, doubt in doubts.items():
        written = "," if "," in doubt else "."
        line = next(n for n, cell in zip(lines, columns[name], strict=True) if doubt in str(cell))
        where = f"{doubt.strip()!r} in row {line}, column {name!r}"
        if shown[name] or (written == "," and not usual and separator != ";"):
            raise InputError(
                f"{where} is ambiguous: the {written!r} may mark decimals or thousands. "
                "Choose the decimal mark (--decimal on the command line)."
            )
        marks[name] = written if written in votes or not usual else usual
        if marks[name] != written:
            notes.append(f"{where} is read as thousands, as other columns have {usual!r} decimals.")
        elif not usual and separator == ";":
            notes.append(f"{where} is read with {written!r} as the decimal mark, not as thousands.")
    usual = usual or next(iter(marks.values()), ".")
    return usual, {name: marks.get(name, usual) for name in columns}
