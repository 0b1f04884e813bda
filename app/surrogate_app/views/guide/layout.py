"""How the Guide's views lay out their questions."""

from collections.abc import Iterable
from typing import Any

from surrogate_app.widgets.elements import row

QUESTION_WIDTH = 138


def questions(fields: Iterable[Any]) -> Any:
    """Return fields of `QUESTION_WIDTH`, two to a line."""
    return row(*fields, styles={"flex-wrap": "wrap", "gap": "10px"})
