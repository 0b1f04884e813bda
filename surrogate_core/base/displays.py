"""Small pieces of HTML, with which objects show themselves in a notebook. Text is escaped."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

_MOST_ROWS = 20


def paragraph(text: str, lead: str = "") -> str:
    """Return a paragraph that begins with `lead` in bold."""
    return f"<p>{f'<b>{_text(lead)}</b> ' if lead else ''}{_text(text)}</p>"


def table(headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Return a table of the first rows, with a count of the others."""
    listed = list(rows)
    lines = [_row("th", headers), *(_row("td", row) for row in listed[:_MOST_ROWS])]
    more = paragraph(f"and {len(listed) - _MOST_ROWS:,} more") * (len(listed) > _MOST_ROWS)
    return f"<table>{''.join(lines)}</table>{more}" if listed else ""


def _row(tag: str, cells: Sequence[Any]) -> str:
    texts = (f'<{tag} style="text-align:left">{_text(cell)}</{tag}>' for cell in cells)
    return f"<tr>{''.join(texts)}</tr>"


def _text(value: Any) -> str:
    text = "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    # A notebook would set the text between two dollar signs as mathematics.
    return escape(text).replace("$", "<span>$</span>")
