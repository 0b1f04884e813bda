"""Where `mean()`, `std()`, `quantile()` and `P()` stand in a formula, and what is in them."""

import re

from surrogate_core.base.errors import InputError

QUOTED = r"`(?:[^`]|``)+`"
STATISTICS = ("mean", "std", "quantile", "P")
JOINTS = ("or", "and")

_CALL = re.compile(rf"{QUOTED}|(?<![\w.])({'|'.join(STATISTICS)})\s*\(")
_PERCENTAGE = re.compile(rf"{QUOTED}|(?<![\w.])(\d*\.?\d+(?:[eE][-+]?\d+)?)\s*%")
_ORDERING = "<=|=<|≤|<|>=|=>|≥|>"


def calls_in(text: str) -> list[tuple[int, int, str, str]]:
    """Return the start, end, function and argument of each outermost statistic."""
    calls, position = [], 0
    while found := _CALL.search(text, position):
        position = found.end()
        if found[1]:
            close = next((at for at, _, depth in _marks(text, r"\)", position) if depth < 0), None)
            if close is None:
                raise InputError(f"In {text.strip()[:120]!r}, {found[1]}( is never closed.")
            calls.append((found.start(), close + 1, found[1], text[position:close].strip()))
            position = close + 1
    return calls


def holds_statistic(text: str) -> bool:
    return any(found[1] for found in _CALL.finditer(text))


def split_outside_brackets(text: str, separators: str) -> tuple[list[str], list[str]]:
    """Return the parts between the separators that stand outside brackets, and the separators."""
    found = [(start, end) for start, end, depth in _marks(text, separators, 0) if depth <= 0]
    edges = [0, *(edge for span in found for edge in span), len(text)]
    parts = [text[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True)]
    return parts, [text[start:end] for start, end in found]


def with_plain_shares(text: str) -> str:
    """Write each percentage as a number, in text that holds a statistic."""
    if "%" not in text or not holds_statistic(text):
        return text
    return _PERCENTAGE.sub(lambda at: f"{float(at[1]) / 100:.15g}" if at[1] else at[0], text)


def alternatives_of(event: str) -> list[list[str]]:
    """Return an event's comparisons, as alternatives that each need all of their own."""
    return [
        [_unbracketed(part) for part in split_outside_brackets(_unbracketed(some), r"\band\b|&")[0]]
        for some in split_outside_brackets(event, r"\bor\b|\|")[0]
    ]


def margin_text(event: str) -> str:
    """Return a formula that is negative where an event happens."""
    return _joined(
        "min",
        [
            _joined("max", [margin for part in parts for margin in _margins(event, part)])
            for parts in alternatives_of(event)
        ],
    )


def _margins(event: str, comparison: str) -> list[str]:
    sides, symbols = split_outside_brackets(comparison, _ORDERING)
    if not 1 <= len(symbols) <= 2 or not all(side.strip() for side in sides):
        raise InputError(
            f"Cannot read the event {event[:120]!r}. Write it like 'stress > 250', or "
            "'stress > 250 or sag > 3' for any of several."
        )
    return [
        f"({left}) - ({right})" if "<" in symbol or symbol == "≤" else f"({right}) - ({left})"
        for left, symbol, right in zip(sides, symbols, sides[1:], strict=False)
    ]


def _joined(function: str, parts: list[str]) -> str:
    return parts[0] if len(parts) == 1 else f"{function}({', '.join(parts)})"


def _unbracketed(text: str) -> str:
    text = text.strip()
    closes = (end for _, end, depth in _marks(text, r"\)", 1) if depth < 0)
    return _unbracketed(text[1:-1]) if text[:1] == "(" and next(closes, 0) == len(text) else text


def _marks(text: str, pattern: str, start: int) -> list[tuple[int, int, int]]:
    """Return the span of each match outside backticks, with the brackets that are open after it."""
    marks, depth = [], 0
    for found in re.compile(rf"{QUOTED}|(?P<mark>{pattern})|[()]").finditer(text, start):
        depth += (found[0] == "(") - (found[0] == ")")
        if found["mark"]:
            marks.append((*found.span(), depth))
    return marks
