"""Rows beside the header that say what each column is, such as `TYPE, DATA, DATA`."""

import re
from itertools import pairwise

from surrogate_core.tables.reading.header import Shape, filled, is_comment, uncommented
from surrogate_core.tables.values.cells import is_number, words_of
from surrogate_core.tables.values.layout import Row

_ROLES = {
    "input": re.compile(
        r"(input|factor|component|feature|predictor|independent|design variable|"
        r"decision variable|parameter|setting)s?( variables?| parameters?)?( \d+)?"
    ),
    "output": re.compile(
        r"(output|response|result|objective|target|dependent|outcome)s?"
        r"( variables?| parameters?)?( \d+)?"
    ),
    "bookkeeping": re.compile(r"meta( ?data)?"),
}
_TYPE = re.compile(
    r"(d|data )?types?|roles?|data|(float|u?int) ?\d*|double|real|integer|numeric(al)?|number|"
    r"continuous|discrete|categor(y|ical)|nominal|ordinal|str(ing)?|text|char(acter)?|object|"
    r"bool(ean)?|logical|date(time)?|id"
)


def find_type_rows(rows: list[Row], shape: Shape, header_row: int | None) -> list[Row]:
    """Return the rows of types that stand between a row of names and the first run."""
    found = []
    for above, row in pairwise(row for row in rows[:50] if row.line >= (header_row or 0)):
        if shape.is_run(row):
            break
        words = _words(row)
        known = [word for word in words if _TYPE.fullmatch(word) or _role(word)]
        named = len(filled(above)) >= max(2, len(words) - 1) and not any(
            map(is_number, above.cells)
        )
        # Names may be such words too, but names are not repeated.
        alike = len(set(known)) < len(known) or all(map(_TYPE.fullmatch, known))
        if len(known) >= max(2, len(words) - 1) and named and alike and not is_comment(above):
            found.append(row)
    return found if shape.numeric else []


def declared_roles(type_rows: list[Row], above: Row | None, width: int) -> list[str]:
    """Return "input", "output", "bookkeeping" or "" for each column.

    `above` is the row over the header, in which a title such as `Inputs` covers a group.
    """
    roles = [""] * width
    if above:
        titles = uncommented(above)[:width]
        said = [_role(" ".join(words_of(title))) for title in titles]
        if {"input", "output"} <= set(said):
            group = ""
            for place in range(width):
                if place < len(titles) and titles[place]:
                    group = said[place]
                roles[place] = group
    for row in type_rows:
        for place, text in enumerate(uncommented(row)[:width]):
            roles[place] = _role(" ".join(words_of(text))) or roles[place]
    return roles


def _words(row: Row) -> list[str]:
    return [" ".join(words_of(text)) for text in uncommented(row) if text]


def _role(words: str) -> str:
    return next((role for role, pattern in _ROLES.items() if pattern.fullmatch(words)), "")
