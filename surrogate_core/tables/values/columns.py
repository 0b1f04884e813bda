"""From the cells of each column to numbers, categories or text."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.tables.values import cells
from surrogate_core.tables.values.layout import Cell, rows_named

MAX_CHOICES = 50

NOTE_NAME = re.compile(
    r"(.* )?(notes?|comments?|remarks?|description|observations?|reason|message|bemerkung(en)?|"
    r"kommentar|notas?|file ?name|folder|author|engineer|user)|(error|failure) (text|log)"
)

Kind = Literal["real", "integer", "category", "text"]


@dataclass(frozen=True, eq=False)
class Column:
    """One column. `values` holds floats with NaN for a gap, or strings with None for a gap.

    `words` keeps the text of each cell in a number column that is no number, by its position.
    `title` is a longer name that the file gives, such as ANSYS's description of `P1`.
    `written_whole` is false if whole numbers were written like 2.0.
    """

    name: str
    kind: Kind
    values: Array = field(repr=False)
    unit: str = ""
    title: str = ""
    written_whole: bool = True
    words: dict[int, str] = field(default_factory=dict, repr=False)

    @property
    def numeric(self) -> bool:
        return self.kind in ("real", "integer")

    @cached_property
    def present(self) -> Array:
        return ~np.isnan(self.values) if self.numeric else self.values != None  # noqa: E711

    @cached_property
    def levels(self) -> list[Any]:
        """The distinct values, in order."""
        values = self.values[self.present]
        return np.unique(values).tolist() if self.numeric else sorted(set(values))

    @property
    def missing(self) -> int:
        return int((~self.present).sum())

    @cached_property
    def entries(self) -> list[Any]:
        """Each cell as a plain Python value, None where it is empty."""
        entries: list[Any] = self.values.tolist()
        if self.numeric:
            convert = int if self.kind == "integer" else float
            entries = [None if math.isnan(value) else convert(value) for value in entries]
            for position, word in self.words.items():
                entries[position] = word
        return entries

    @cached_property
    def stray_words(self) -> dict[int, str]:
        """The words that say neither "no value", "failed" nor "still to come"."""
        known = (cells.means_blank, cells.means_failure, cells.means_waiting)
        stray = {word for word in set(self.words.values()) if not any(test(word) for test in known)}
        return {position: word for position, word in self.words.items() if word in stray}

    def describe(self) -> dict[str, Any]:
        convert = int if self.kind == "integer" else float
        known = self.numeric and self.levels
        low, high = (convert(self.levels[end]) if known else None for end in (0, -1))
        summary = {"name": self.name, "kind": self.kind, "min": low, "max": high}
        return summary | {"missing": self.missing, "unit": self.unit}


def read_column(
    name: str, raw: Sequence[Cell], decimal: str, lines: Sequence[int], notes: list[str]
) -> Column:
    numbers = _plain_numbers(raw, decimal)
    if numbers is not None:
        whole = not isinstance(raw[0], str) or decimal not in raw[0]
        return Column(name, _number_kind(numbers), numbers, written_whole=whole)
    readings = {cell: _reading(cell, decimal) for cell in set(raw)}
    counts = Counter(raw)
    texts = {cell: cells.as_text(cell) for cell, reading in readings.items() if reading is None}
    found = len(raw) - sum(counts[cell] for cell in texts)
    stray = [cell for cell, text in texts.items() if not _stands_for_a_number(text)]
    if sum(counts[cell] for cell in stray) > found:
        return _text_column(name, raw, notes)
    units = Counter(reading[1] for cell in raw if (reading := readings[cell]) and reading[1])
    unit = units.most_common(1)[0][0] if units else ""
    numbers, words = np.full(len(raw), np.nan), {}
    for position, cell in enumerate(raw):
        if (reading := readings[cell]) and reading[1] in ("", unit):
            numbers[position] = reading[0]
        elif text := cells.as_text(cell):
            words[position] = text
    if unit:
        marked = np.array([bool((readings[cell] or (0, ""))[1]) for cell in raw])
        _settle_unit(name, unit, numbers, marked, lines, notes)
    return Column(name, _number_kind(numbers), numbers, unit, words=words)


def _plain_numbers(raw: Sequence[Cell], decimal: str) -> Array | None:
    """The quick way, for a column in which every cell is a number as programs write it."""
    if texts := [cell for cell in raw if isinstance(cell, str)]:
        joined = "\n".join(texts)
        if "_" in joined or (decimal == "," and "." in joined):
            return None
        if decimal == ",":
            raw = [cell.replace(",", ".") if isinstance(cell, str) else cell for cell in raw]
    try:
        numbers = np.fromiter(map(float, raw), float, len(raw))
    except ValueError:
        return None
    return numbers if np.isfinite(numbers).all() else None


def _reading(cell: Cell, decimal: str) -> tuple[float, str] | None:
    if isinstance(cell, float):
        return (cell, "") if math.isfinite(cell) else None
    if decimal == "." and "_" not in cell:
        try:
            return _reading(float(cell), decimal)
        except ValueError:
            pass
    return cells.quantity(cells.tidy(cell), decimal)


def _stands_for_a_number(text: str) -> bool:
    return cells.means_blank(text) or cells.means_failure(text) or cells.means_waiting(text)


def _number_kind(numbers: Array) -> Kind:
    known = numbers[~np.isnan(numbers)]
    whole = len(known) and (known == np.rint(known)).all() and abs(known).max() < 2**53
    return "integer" if whole else "real"


def _settle_unit(
    name: str, unit: str, numbers: Array, marked: Array, lines: Sequence[int], notes: list[str]
) -> None:
    bare = numbers[~marked & ~np.isnan(numbers)]
    if unit == "%" and len(bare) and abs(bare).max() <= 1 and bare.any():
        numbers[marked] /= 100
        rows = rows_named([lines[position] for position in np.flatnonzero(marked).tolist()])
        notes.append(f"{name!r} mixes fractions and percentages: in {rows}, 12 % is read as 0.12.")
    else:
        notes.append(f"{name!r} has the unit {unit} in its cells: 12 {unit} is read as 12.")


def _text_column(name: str, raw: Sequence[Cell], notes: list[str]) -> Column:
    tidied = {cell: cells.as_text(cell) for cell in set(raw)}
    gaps = ("", "nan", "n/a", "#n/a", "<na>")
    counts = Counter(text for cell in raw if (text := tidied[cell]).casefold() not in gaps)
    usual: dict[str, str] = {}
    for text, _ in counts.most_common():
        usual.setdefault(_spelling(text), text)
    mean_words = np.mean([len(text.split()) for text in usual.values()] or [0])
    repeats = len(usual) <= max(4, 0.7 * counts.total(), min(counts.total() - 1, 10))
    remarks = (
        mean_words > 4
        or 4 * counts.total() < len(raw)
        or NOTE_NAME.fullmatch(" ".join(cells.words_of(name)))
    )
    is_category = repeats and len(usual) <= MAX_CHOICES and not remarks
    if is_category and not any(map(cells.is_date, counts)):
        chosen = {text: usual[_spelling(text)] for text in counts}
        notes += [
            f"In {name!r}, {text!r} is read as {same!r}."
            for text, same in chosen.items()
            if text != same
        ]
        return Column(name, "category", np.array([chosen.get(tidied[c]) for c in raw], object))
    return Column(name, "text", np.array([tidied[cell] or None for cell in raw], object))


def _spelling(text: str) -> str:
    """What `Steel` and `steel.` share. Short codes such as `a` and `A` stay apart."""
    return (
        " ".join(unicodedata.normalize("NFKC", text).casefold().rstrip(".").split())
        if len(text) > 2
        else text
    )
