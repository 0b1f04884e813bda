"""Rows that describe the runs: bounds above them, and totals or means below."""

import math
import re

from surrogate_core.tables.reading.header import Shape, filled
from surrogate_core.tables.values import cells
from surrogate_core.tables.values.layout import Row, RowNote

_BOUND = re.compile(r"\s*(min|max|lower|upper)", re.IGNORECASE)
_SUMMARY = re.compile(
    r"((grand|sub|column) ?)?(totals?|totale|sum|summe|suma|somme|gesamt|mean|average|avg|"
    r"mittelwert|moyenne|media|median|min|max|minimum|maximum|st\.? ?d\.?(ev)?( ?dev)?|sd|"
    r"standard deviation|variance|count|best|range|合計|合计|平均)"
    r"\.?(?P<subject>[ :].{0,30})?",
    re.IGNORECASE,
)


def drop_summaries(rows: list[Row], shape: Shape) -> list[RowNote]:
    """Remove the rows that are no runs, and say which they were."""
    skipped = []
    if (
        len(rows) > 3
        and all(_BOUND.match(str(row.cells[filled(row)[0]])) for row in rows[:2])
        and _lacks_results(rows[:2], shape)
    ):
        skipped += [RowNote(row.line, "bounds, not a run") for row in rows[:2]]
        del rows[:2]
    end = len(rows)
    while end > 1 and _summary_label(rows[end - 1]) is not None:
        end -= 1
    column = _summary_label(rows[end]) if end < len(rows) else None
    # "max" and "mean" may be the choices of a category.
    if column is not None and any(_summary_label(row) == column for row in rows[: min(end, 200)]):
        end = len(rows)
    if end == len(rows) > 3 and _sums_the_others(rows, shape):
        end -= 1
    skipped += [RowNote(row.line, "a summary of the rows above") for row in rows[end:]]
    del rows[end:]
    return skipped


def _lacks_results(rows: list[Row], shape: Shape) -> bool:
    return all(shape.count(row)[0] < len(shape.numeric) for row in rows)


def _summary_label(row: Row) -> int | None:
    first = filled(row)[0]
    label = _SUMMARY.fullmatch(str(row.cells[first]).strip())
    # "Max load" may name a case, whose row is then complete.
    vague = (
        label
        and (label["subject"] or ":").strip() != ":"
        and not any(map(cells.is_empty, row.cells[:-1]))
    )
    return first if label and not vague else None


def _sums_the_others(rows: list[Row], shape: Shape) -> bool:
    """Return whether the last row has no label, but holds the total or the mean of each column."""

    def value(row: Row, j: int) -> float:
        cell = row.cells[j] if j < len(row.cells) else ""
        return cell if isinstance(cell, float) else (cells.quantity(cell, ".") or (0.0,))[0]

    places = [j for j in filled(rows[-1]) if j in shape.numeric]
    partial = len(places) < len(shape.numeric)
    # A whole row of means may be a centre point, and a row of zeros the origin.
    divisors = (1, len(rows) - 1) if partial else (1,)
    return (
        any(value(rows[-1], j) for j in places)
        and (partial or len(places) > 1)
        and all(
            any(
                math.isclose(total / n, value(rows[-1], j), rel_tol=5e-3 if partial else 1e-6)
                for n in divisors
            )
            for j in places[::-1]
            for total in [sum(value(row, j) for row in rows[:-1])]
        )
        and (not partial or places[-1] == max(shape.numeric))
    )
