"""What is particular to the tables that Dakota, ANSYS Workbench, COMSOL and Optuna write."""

import re
from dataclasses import replace
from itertools import pairwise

from surrogate_core.tables.reading.grid import Grid, arrange
from surrogate_core.tables.reading.header import is_comment
from surrogate_core.tables.values.cells import as_text, split_unit
from surrogate_core.tables.values.layout import Layout, Row, RowNote

DAKOTA, WORKBENCH, COMSOL, OPTUNA = "Dakota", "ANSYS Workbench", "COMSOL", "Optuna"

_DAKOTA_FIRST = {"eval_id", "mc_id", "interface"}
_OPTUNA_OWN = {"number", "state", "value", "datetime_start"}
_PARAMETER = re.compile(r"(P\d+)(?: - (.+))?")


def arrange_export(rows: list[Row], layout: Layout) -> tuple[Grid, str]:
    """Return the runs, and the program that wrote them, or "" if it is none of those known."""
    if layout.header_row is None and _is_workbench(rows[:100]):
        return _workbench(rows, layout), WORKBENCH
    grid = arrange(rows, layout)
    names = [name.casefold().replace(" ", "_") for name in grid.names]
    # A table that was written from an export has two columns of ours in front.
    names = names[2:] if names[:2] == ["run_id", "state"] else names
    header = next((row for row in rows[:300] if row.line == grid.header_row), None)
    marked = header is not None and str(header.cells[0]).startswith("%")
    if names[:2] == ["eval_id", "interface"] or (marked and set(names[:1]) & _DAKOTA_FIRST):
        return grid, DAKOTA
    own = {re.sub(r"^values_.*", "value", name) for name in grid.names} & _OPTUNA_OWN
    if any(name.startswith("params_") for name in names) and len(own) > 1:
        return grid, OPTUNA
    comments = [" ".join(map(str, row.cells)) for row in rows[:5] if is_comment(row)]
    return grid, COMSOL if any(re.search(r"Version\W+COMSOL", text) for text in comments) else ""


def _is_workbench(rows: list[Row]) -> bool:
    """Return whether a Workbench header comes with points called DP, or described parameters."""
    if not any(map(_is_workbench_header, rows)):
        return False
    points = any(re.match(r"DP ?\d", str(row.cells[0])) for row in rows)
    texts = (as_text(cell).lstrip("# ") for row in rows for cell in row.cells[:3])
    described = any((match := _PARAMETER.fullmatch(text)) and match[2] for text in texts)
    header = next(filter(_is_workbench_header, rows))
    others = {as_text(cell) for cell in header.cells if not _PARAMETER.fullmatch(as_text(cell))}
    return points or (described and others <= {"", "Name", "Retain", "Retained Data", "Note"})


def _is_workbench_header(row: Row) -> bool:
    if len(row.cells) < 2 or row.cells[0] != "Name":
        return False
    return any(_PARAMETER.fullmatch(as_text(cell)) for cell in row.cells[1:3])


def _workbench(rows: list[Row], layout: Layout) -> Grid:
    """Return the current points of a log, which repeats its header and marks stale results."""
    stale = [row.line for row in rows if is_comment(row) and "invalidated" in str(row.cells)]
    headers = [row for row in rows if _is_workbench_header(row)]
    header_lines = {row.line for row in headers}
    points = [row.line for row in rows if not is_comment(row) and row.line not in header_lines]
    last = max(points, default=rows[-1].line)
    headers = [row for row in headers if row.line <= last] or headers[:1]
    header = headers[-1]
    changed = [
        later.line
        for earlier, later in pairwise(headers)
        if sorted(map(as_text, earlier.cells)) != sorted(map(as_text, later.cells))
    ]
    start = max([line for line in stale + changed if line < last], default=headers[0].line)
    header = max(
        (row for row in headers if row.line <= start), key=lambda row: row.line, default=header
    )
    current = [header, *(row for row in rows if row.line > max(start, header.line))]
    grid = arrange(current, replace(layout, header_row=header.line))
    reason = "a design point from before the project last changed"
    grid.skipped += [RowNote(line, reason) for line in points if line < start]
    grid.skipped += [
        RowNote(row.line, "a comment") for row in rows if row.line < start and is_comment(row)
    ]
    grid.skipped += [
        RowNote(row.line, "an earlier header") for row in headers if row.line < header.line
    ]
    if any(line > last for line in stale):
        grid.notes.append("The log ends by saying that a change has invalidated these results.")
    _describe_parameters(grid, rows)
    return grid


def _describe_parameters(grid: Grid, rows: list[Row]) -> None:
    """Add the titles and units that comments give, as in `P1 - height [mm]`."""
    for row in filter(is_comment, rows):
        for cell in row.cells:
            match = _PARAMETER.fullmatch(as_text(cell).lstrip("# "))
            if match and match[2] and match[1] in grid.names:
                grid.titles[match[1]], unit = split_unit(match[2])
                column = grid.names.index(match[1])
                grid.units[column] = unit or grid.units[column]
