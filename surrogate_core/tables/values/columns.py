"""From the cells of each column to numbers, categories or text."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.problem.curves.values import CurveValues
from surrogate_core.tables.values import cells
from surrogate_core.tables.values.layout import Cell, rows_named

MAX_CHOICES = 50
MOST_MIXED_CHOICES = 12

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
    `censored` has ">=" or "<=" for each cell whose number is only a bound, as in `≥90`.
    `errors` has the error of each cell that is written like `12.3 ± 0.4`.
    `declared` is "input", "output" or "bookkeeping" if the file says so beside its header.
    `curves` has each row's curve if the column stands for one, which then runs `along` something.
    """

    name: str
    kind: Kind
    values: Array = field(repr=False)
    unit: str = ""
    title: str = ""
    written_whole: bool = True
    words: dict[int, str] = field(default_factory=dict, repr=False)
    censored: dict[int, str] = field(default_factory=dict, repr=False)
    errors: dict[int, float] = field(default_factory=dict, repr=False)
    declared: str = ""
    curves: dict[int, CurveValues] = field(default_factory=dict, repr=False)
    along: str = ""
    along_unit: str = ""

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

    @cached_property
    def codes(self) -> Array:
        """Each row's place in `levels`, or -1 for a gap."""
        if self.numeric:
            return np.where(self.present, np.unique(self.values, return_inverse=True)[1], -1)
        places = {level: place for place, level in enumerate(self.levels)}
        return np.array([places.get(value, -1) for value in self.values])

    @cached_property
    def waiting(self) -> Array:
        """Which cells say that their value is still to come."""
        said = {word for word in set(self.words.values()) if cells.means_waiting(word)}
        found = np.zeros(len(self.values), dtype=bool)
        found[[row for row, word in self.words.items() if word in said]] = True
        return found

    def rows(self, places: Array) -> "Column":
        """Return the column of just these rows, which may repeat."""

        def moved(by_row: dict[int, Any]) -> dict[int, Any]:
            pairs = enumerate(places.tolist()) if by_row else ()
            return {new: by_row[old] for new, old in pairs if old in by_row}

        return replace(
            self,
            values=self.values[places],
            words=moved(self.words),
            censored=moved(self.censored),
            errors=moved(self.errors),
            curves=moved(self.curves),
        )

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
        stray = {word for word in set(self.words.values()) if not cells.stands_for_a_number(word)}
        return {position: word for position, word in self.words.items() if word in stray}

    def describe(self) -> dict[str, Any]:
        convert = int if self.kind == "integer" else float
        known = self.numeric and self.levels
        low, high = (convert(self.levels[end]) if known else None for end in (0, -1))
        summary = {"name": self.name, "kind": self.kind, "min": low, "max": high}
        return summary | {"missing": self.missing, "unit": self.unit}


def read_column(
    name: str, raw: Sequence[Cell] | Array, decimal: str, lines: Sequence[int], notes: list[str]
) -> Column:
    """Return the column of these cells. Remarks on how they were read are added to `notes`."""
    numbers = plain_numbers(raw, decimal)
    if numbers is not None:
        return Column(name, _number_kind(numbers), numbers)
    raw = raw.tolist() if isinstance(raw, np.ndarray) else raw
    numbers = _plain_numbers_or_nan(raw, decimal)
    places = np.flatnonzero(~np.isfinite(numbers))
    numbers[places] = np.nan
    others = raw if len(places) == len(raw) else [raw[place] for place in places.tolist()]
    counts = Counter(others)
    readings = {cell: _reading(cell, decimal) for cell in counts}
    texts = {cell: cells.as_text(cell) for cell, reading in readings.items() if reading is None}
    found = len(raw) - sum(counts[cell] for cell in texts)
    stray = {cell: counts[cell] for cell in texts if not cells.stands_for_a_number(texts[cell])}
    if sum(stray.values()) > found or _mixes_choices(raw, stray):
        return _text_column(name, raw, notes)
    units: Counter[str] = Counter()
    for cell, reading in readings.items():
        if reading and reading.unit:
            units[reading.unit] += counts[cell]
    unit = units.most_common(1)[0][0] if units else ""
    words, censored, errors = {}, {}, {}
    marked = np.zeros(len(raw), dtype=bool)
    for place, cell in zip(places.tolist(), others, strict=True):
        if (reading := readings[cell]) and reading.unit in ("", unit):
            numbers[place], marked[place] = reading.value, bool(reading.unit)
            if reading.side:
                censored[place] = reading.side
            if reading.error is not None:
                errors[place] = reading.error
        elif text := texts.get(cell) or cells.as_text(cell):
            words[place] = text
    if unit:
        _settle_unit(name, unit, numbers, marked, lines, notes)
    kind = _number_kind(numbers)
    return Column(name, kind, numbers, unit, words=words, censored=censored, errors=errors)


def plain_numbers(raw: Sequence[Cell] | Array, decimal: str) -> Array | None:
    """Return the numbers if every cell is one, as programs write them. This is the quick way."""
    numbers = raw
    if not isinstance(raw, np.ndarray) or raw.dtype == object:
        try:
            numbers = np.fromiter(map(float, _with_points(raw, decimal)), float, len(raw))
        except ValueError:
            return None
    return np.asarray(numbers) if np.isfinite(numbers).all() else None


def _with_points(raw: Iterable[Cell], decimal: str) -> Iterator[Cell]:
    """Yield the cells for `float` to read, with "" for any that it would misread."""
    if decimal == ".":
        return ("" if type(cell) is str and "_" in cell else cell for cell in raw)
    return (
        cell
        if not isinstance(cell, str)
        else ""
        if "_" in cell or "." in cell
        else cell.replace(",", ".")
        for cell in raw
    )


def _plain_numbers_or_nan(raw: Sequence[Cell], decimal: str) -> Array:
    distinct: Sequence[Cell] = raw
    # An exception for each word would be slow in a long column of words.
    if len(raw) > 1000 and 4 * len(set(sample := raw[:: len(raw) // 500])) < len(sample):
        distinct = list(dict.fromkeys(raw))
    numbers: list[float] = []
    remaining = _with_points(distinct, decimal)
    while len(numbers) < len(distinct):
        try:
            numbers.extend(map(float, remaining))
        except ValueError:
            numbers.append(math.nan)
    if distinct is not raw:
        numbers = list(map(dict(zip(distinct, numbers, strict=True)).__getitem__, raw))
    return np.array(numbers)


class _Reading(NamedTuple):
    value: float
    unit: str
    side: str = ""
    error: float | None = None


def _reading(cell: Cell, decimal: str) -> _Reading | None:
    if isinstance(cell, float):
        return None
    text = cells.tidy(cell)
    if number := cells.quantity(text, decimal):
        return _Reading(*number)
    if bound := cells.censored_quantity(text, decimal):
        return _Reading(*bound)
    if measured := cells.quantity_with_error(text, decimal):
        return _Reading(*measured[:2], error=measured[2])
    return None


def _mixes_choices(raw: Sequence[Cell], stray: dict[Cell, int]) -> bool:
    """Return whether words and a few numbers are repeated alike, as `0.5` and `sqrt` may be."""
    if not stray or max(stray.values()) < 2 or any(re.search(r"\d", str(word)) for word in stray):
        return False
    return len(set(raw)) <= min(MOST_MIXED_CHOICES, len(raw) / 2)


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
    written = Counter(raw)
    tidied = {cell: cells.as_text(cell) for cell in written}
    gaps = ("", "nan", "n/a", "#n/a", "<na>")
    counts: Counter[str] = Counter()
    for cell, text in tidied.items():
        if text.casefold() not in gaps:
            counts[text] += written[cell]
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
        choices = {cell: chosen.get(text) for cell, text in tidied.items()}
        return Column(name, "category", np.array(list(map(choices.get, raw)), object))
    return Column(name, "text", np.array([tidied[cell] or None for cell in raw], object))


def _spelling(text: str) -> str:
    """Return what `Steel` and `steel.` share. Short codes such as `a` and `A` stay apart."""
    return (
        " ".join(unicodedata.normalize("NFKC", text).casefold().rstrip(".").split())
        if len(text) > 2
        else text
    )
