"""Writing curves: a row for each point, a column for each point, or a file for each run."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from surrogate_core.problem.curves.output import Curve
from surrogate_core.problem.curves.values import CurveValues
from surrogate_core.tables.roles.curves.wide import point_of

Columns = dict[str, Sequence[Any]]


def unfolded(
    columns: Columns, curves: Mapping[str, Curve], headers: Mapping[str, Sequence[str]]
) -> Columns:
    """Return the columns with each curve spread out.

    A curve goes back under its `headers` if it came from a wide table and still fits them. The
    others get a row for each point, with their run's other cells repeated in each.
    """
    spread: Columns = {}
    for name, cells in columns.items():
        spread |= _wide(cells, headers.get(name, ())) or {name: cells}
    long = {name: curve for name, curve in curves.items() if name in spread}
    if not long:
        return spread
    tables = [
        points_table(long, {name: spread[name][row] for name in long}) for row in _rows(spread)
    ]
    sizes = [len(next(iter(table.values()))) for table in tables]
    result: Columns = {}
    for name, cells in spread.items():
        if name in long:
            for part in (long[name].along, name):
                result[part] = np.concatenate([[], *(table[part] for table in tables)]).tolist()
        else:
            result[name] = [
                cell for cell, size in zip(cells, sizes, strict=True) for _ in range(size)
            ]
    return result


def points_table(curves: Mapping[str, Curve], values: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """Return one run's points as columns, or one blank row. Curves on one grid share rows."""
    blocks: list[dict[str, np.ndarray]] = []
    for name, curve in curves.items():
        if isinstance(own := values.get(name), CurveValues):
            same = (rows for rows in blocks if np.array_equal(rows.get(curve.along, ()), own.x))
            if (block := next(same, None)) is None:
                blocks.append(block := {curve.along: own.x})
            block[name] = own.y
    blanks = [np.full(len(next(iter(block.values()))), np.nan) for block in blocks]
    return {
        name: np.concatenate(
            [block.get(name, blank) for block, blank in zip(blocks, blanks, strict=True)]
            or [np.full(1, np.nan)]
        )
        for curve in curves.values()
        for name in (curve.along, curve.name)
    }


def _rows(columns: Columns) -> Iterator[int]:
    yield from range(len(next(iter(columns.values()))))


def _wide(cells: Sequence[CurveValues | None], headers: Sequence[str]) -> Columns | None:
    places = {point.position: header for header in headers if (point := point_of(header))}
    rows = [{} if curve is None else dict(zip(*curve, strict=True)) for curve in cells if places]
    sizes = [0 if curve is None else len(curve.x) for curve in cells if places]
    if not places or any(row.keys() - places.keys() for row in rows) or sizes != [*map(len, rows)]:
        return None
    return {header: [row.get(position) for row in rows] for position, header in places.items()}
