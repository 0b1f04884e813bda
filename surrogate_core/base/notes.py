"""Notes for the user, and the results that carry them."""

from collections.abc import Iterable
from typing import Literal, Self, TypeVar

NoteKind = Literal["reading", "data", "model", "search", "stopping"]
_Item = TypeVar("_Item")


class Note(str):
    """A sentence for the user. It is a string, with a `kind` that says what it is about.

    Parameters
    ----------
    text : str
    kind : {"reading", "data", "model", "search", "stopping"}
        How a table was read; the runs as a whole; one output's model; the suggestions; or
        whether more runs are worth making.

    Examples
    --------
    >>> note = Note("2 of 9 runs failed.", "data")
    >>> note, note.kind
    ('2 of 9 runs failed.', 'data')
    """

    kind: NoteKind

    def __new__(cls, text: str, kind: NoteKind = "data") -> Self:
        note = super().__new__(cls, text)
        note.kind = kind
        return note


def as_notes(texts: Iterable[str], kind: NoteKind) -> list[Note]:
    """Give `kind` to each text that is not a note already."""
    return [text if isinstance(text, Note) else Note(text, kind) for text in texts]


class NotedList(list[_Item]):
    """A list with the `notes` of the call that returned it."""

    def __init__(self, items: Iterable[_Item] = (), notes: Iterable[Note] = ()) -> None:
        super().__init__(items)
        self.notes = list(notes)


class NotedText(str):
    """A string with the `notes` of the call that returned it."""

    notes: list[Note]

    def __new__(cls, text: str, notes: Iterable[Note] = ()) -> Self:
        noted = super().__new__(cls, text)
        noted.notes = list(notes)
        return noted
