"""Runs and other tables as CSV or XLSX, in the user's own headers and number style."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

from surrogate_core.base.errors import InputError
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.runs import Run, State
from surrogate_core.problem.values import plain
from surrogate_core.tables.curve_sheets import unfolded
from surrogate_core.tables.roles.bookkeeping import FIDELITY, OWN_RUN_ID, RUN_ID, STATE_NAMES
from surrogate_core.tables.roles.rows import Mapped
from surrogate_core.tables.roles.special_rows.candidates import CANDIDATE
from surrogate_core.tables.values.cells import needs_apostrophe
from surrogate_core.tables.values.layout import Layout

_MOST_EXCEL_ROWS = 1_048_574


@dataclass(frozen=True)
class Bound:
    """A result of which only a bound is known."""

    side: str
    value: float

    def __str__(self) -> str:
        return f"{self.side}{self.value!r}".removesuffix(".0")


@dataclass(frozen=True)
class Sheet:
    """A table to write. `units` is written as a second row if the layout has one."""

    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]
    units: dict[str, str] = field(default_factory=dict)

    def text(self, layout: Layout | None = None) -> str:
        """Return CSV with full precision; by default with commas and decimal points."""
        layout = layout or Layout()
        decimal = layout.decimal or "."
        # Spaces could not show the empty cells that are to be filled in.
        separator = (layout.separator or "").strip(" ") or (";" if decimal == "," else ",")
        buffer = io.StringIO()
        writer = csv.writer(buffer, delimiter=separator, lineterminator="\n")
        writer.writerows([_text(cell, decimal) for cell in row] for row in self._all_rows(layout))
        return buffer.getvalue()

    def csv(self, layout: Layout | None = None) -> bytes:
        text = self.text(layout)
        # Without its mark, Excel reads UTF-8 as a legacy encoding.
        fallback = "utf-8" if text.isascii() else "utf-8-sig"
        encoding = layout.encoding if layout else None
        try:
            return text.encode(encoding if encoding not in (None, "utf-8") else fallback)
        except UnicodeError:
            return text.encode(fallback)

    def xlsx(self, layout: Layout | None = None) -> bytes:
        import xlsxwriter

        if len(self.rows) > _MOST_EXCEL_ROWS:
            raise InputError(
                f"{len(self.rows):,} rows are more than a workbook can hold. Choose CSV or ZIP."
            )
        buffer = io.BytesIO()
        with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
            sheet, bold = workbook.add_worksheet("Runs"), workbook.add_format({"bold": True})
            for i, row in enumerate(self._all_rows(layout or Layout())):
                for j, cell in enumerate(map(plain, row)):
                    if isinstance(cell, str | Bound) and cell:
                        sheet.write_string(i, j, str(cell), None if i else bold)
                    elif isinstance(cell, int | float) and math.isfinite(cell):
                        sheet.write_number(i, j, cell)
            for j, header in enumerate(self.headers):
                sheet.set_column(j, j, min(max(len(header) + 2, 12), 40))
            sheet.freeze_panes(1, 0)
        return buffer.getvalue()

    def _all_rows(self, layout: Layout) -> Iterable[Sequence[Any]]:
        yield self.headers
        if layout.units_row and self.units:
            yield [f"[{self.units[name]}]" if name in self.units else "" for name in self.headers]
        yield from self.rows


def _text(cell: Any, decimal: str) -> str:
    cell = plain(cell)
    if isinstance(cell, float):
        return "" if math.isnan(cell) else repr(cell).replace(".", decimal)
    if isinstance(cell, Bound):
        return str(cell).replace(".", decimal)
    if isinstance(cell, str):
        return "'" + cell if needs_apostrophe(cell) else cell
    return "" if cell is None else str(cell)


def written_outputs(run: Run) -> dict[str, Any]:
    """Return a run's results, with text such as `>=90` for one that is only a bound."""
    return run.outputs | {
        name: Bound(side, run.outputs[name]) for name, side in run.censored.items()
    }


def runs_sheet(
    problem: Problem,
    runs: Sequence[Run],
    mapped: Mapped | None = None,
    order: Sequence[str] = (),
    *,
    blank: Sequence[str] = (),
    candidates: Sequence[Mapping[str, Any]] = (),
    curves: bool = True,
) -> Sheet:
    """Return ID, state, the user's columns, and pending runs' predictions and chances.

    The user's columns follow `order`, and otherwise go inputs, outputs, others. Those in `blank`
    are written even if no run has a value for them. Any `candidates` follow the runs.
    Without `curves`, those are left out, and each run has one row.
    """
    mapped = mapped or Mapped()
    extras = dict.fromkeys(name for run in runs for name in run.extras) | dict.fromkeys(blank)
    state = STATE_NAMES[STATE_NAMES[0] in (*problem.input_names, *problem.output_names, *extras)]
    columns: dict[str, Sequence[Any]] = {
        RUN_ID: [run.id for run in runs],
        state: [str(run.state) for run in runs],
    }
    columns |= {name: [run.inputs.get(name) for run in runs] for name in problem.input_names}
    if levels := problem.fidelities:
        places = [-1 if run.fidelity is None else run.fidelity for run in runs]
        columns[mapped.fidelity or FIDELITY] = [levels[place].name for place in places]
    results = [written_outputs(run) for run in runs]
    # No run has a value for a statistic over scatter.
    outputs = [name for name in problem.output_names if name not in problem.statistical_outputs]
    for name in outputs:
        columns[name] = [result.get(name) for result in results]
        if name in mapped.errors or any(name in run.errors for run in runs):
            columns[mapped.errors.get(name, f"{name}_se")] = [run.errors.get(name) for run in runs]
    for name in problem.curves if curves else ():
        columns[name] = [result.get(name) for result in results]
    for name, path in mapped.derivatives.items():
        columns[name] = [_derivative(run, path) for run in runs]
    for name in extras:
        columns.setdefault(name, [run.extras.get(name) for run in runs])
    wanted = [RUN_ID, state, *(OWN_RUN_ID if name == RUN_ID else name for name in order)]
    columns = {name: columns[name] for name in _arranged(list(columns), wanted)}
    predictions = [run.predicted if run.state == State.PENDING else {} for run in runs]
    for name in outputs if any(run.state == State.PENDING for run in runs) else ():
        headers = f"{name}_mean", f"{name}_std"
        # Half a pair beside a column of the user's would make theirs look like ours.
        if columns.keys().isdisjoint(headers):
            pairs = [predicted.get(name, (None, None)) for predicted in predictions]
            columns |= zip(headers, zip(*pairs, strict=True), strict=True)
    chances = [run.chances if run.state == State.PENDING else {} for run in runs]
    for event in ("improvement", "feasible", "failure"):
        if any(event in found for found in chances):
            columns.setdefault(f"chance_{event}", [found.get(event) for found in chances])
    if curves and problem.curves:
        columns = unfolded(columns, problem.curves, mapped.wide)
    rows: list[Sequence[Any]] = list(zip(*columns.values(), strict=True))
    rows += [[{state: CANDIDATE, **design}.get(name) for name in columns] for design in candidates]
    return Sheet(list(columns), rows, dict(problem.units))


def _arranged(names: list[str], order: list[str]) -> list[str]:
    """Return `names` in `order`. A name that is not in it follows those that stood before it."""
    places = {name: place for place, name in reversed(list(enumerate(order)))}
    reached = accumulate((places.get(name, 0) for name in names), max)
    ranks = {name: places.get(name, last + 0.5) for name, last in zip(names, reached, strict=True)}
    return sorted(names, key=ranks.__getitem__)


def _derivative(run: Run, path: Sequence[str]) -> float | None:
    found: Any = run.gradients if len(path) == 2 else run.hessians
    for name in path[:-1]:
        found = found.get(name, {})
    return found.get(path[-1])
