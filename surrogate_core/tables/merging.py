"""Matching the rows of a table that comes back to the runs that are already known."""

import math
from collections import defaultdict, deque
from collections.abc import Container, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from surrogate_core.base.errors import first_few
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.inputs import Input
from surrogate_core.problem.runs import Run, State
from surrogate_core.tables.reading.table import Table
from surrogate_core.tables.roles.bookkeeping import OWN_RUN_ID, Role, bookkeeping_role
from surrogate_core.tables.roles.rows import (
    SUSPECTED_CODE,
    Mapped,
    designs_in,
    failed_rows,
    run_ids,
    runs_in,
)
from surrogate_core.tables.values.layout import RowNote, listed

# A spreadsheet saves about ten digits, and a person who retypes a design keeps about four.
_SAVED_DIGITS = 8
_RETYPED = 1e-3


@dataclass(frozen=True)
class Change:
    """What one row does. `before` is None for a new run, whose ID is 0 if it is yet to get one."""

    line: int
    before: Run | None
    after: Run

    @property
    def description(self) -> str:
        if self.before is None:
            return f"new {self.after.state} run"
        old, new = (
            {"state": str(r.state)} | r.inputs | r.outputs | r.extras
            for r in (self.before, self.after)
        )
        changed = [name for name in old | new if old.get(name) != new.get(name)]
        parts = [f"{name}: {_shown(old.get(name))} → {_shown(new.get(name))}" for name in changed]
        return first_few(parts, separator="; ") or "derivatives or fidelity"


@dataclass(frozen=True)
class Merge:
    """`problem` is the study's, with any choice of a category that the table brings."""

    table: Table
    problem: Problem
    changes: list[Change] = field(repr=False)
    failed: list[RowNote]
    notes: list[str]

    @property
    def summary(self) -> str:
        added = sum(change.before is None for change in self.changes)
        updated, same = len(self.changes) - added, len(self.table) - len(self.changes)
        return f"{added:,} new, {updated:,} updated, {same:,} unchanged."


def plan_merge(
    table: Table, problem: Problem, known: Sequence[Run], mapped: Mapped, defined: Container[str]
) -> Merge:
    """Match by `run_id`, then by the user's own ID, then by content, then to a pending design.

    `defined` names the inputs that the user set, which were not guessed from a table.
    """
    notes: list[str] = []
    by_id = {run.id: run for run in known}
    if not any(map(table.find, problem.measured_names)):
        table.column(problem.measured_names[0])
    ids = run_ids(table)
    if all(run_id in by_id for run_id in ids) and not any(map(table.find, problem.input_names)):
        designs = [by_id[run_id].inputs for run_id in ids]
    else:
        designs = designs_in(table, problem.inputs, notes)
    rows = runs_in(table, problem, designs, mapped, notes)
    matches = _match(table, problem, rows, known)
    changes, taken = [], set(by_id)
    for place, (line, row) in enumerate(zip(table.lines, rows, strict=True)):
        if place not in matches:
            changes.append(Change(line, None, replace(row, id=0) if row.id in taken else row))
            taken.add(row.id)
        elif (after := _updated(matches[place], row)) != matches[place]:
            changes.append(Change(line, matches[place], after))
    inputs = [_admitting(item, rows, known, item.name in defined, notes) for item in problem.inputs]
    return Merge(table, replace(problem, inputs=inputs), changes, failed_rows(table, rows), notes)


def _match(table: Table, problem: Problem, rows: list[Run], known: Sequence[Run]) -> dict[int, Run]:
    own_ids = [c.name for c in table.columns if bookkeeping_role(table, c) == Role.ID]
    own_ids.append(OWN_RUN_ID)
    measured = [name for name in problem.measured_names if table.find(name)]

    def own_id(run: Run) -> Hashable:
        return next(((name, run.extras[name]) for name in own_ids if name in run.extras), None)

    def design(run: Run) -> Hashable:
        return run.fidelity, *(_saved(run.inputs[name]) for name in problem.input_names)

    def content(run: Run) -> Hashable:
        return design(run), *(_saved(run.outputs.get(name)) for name in measured)

    def failed_design(run: Run) -> Hashable:
        return design(run) if run.failure else None

    matches: dict[int, Run] = {}
    for key in (lambda run: run.id or None, own_id, content, failed_design):
        waiting: dict[Hashable, deque[Run]] = defaultdict(deque)
        matched = {run.id for run in matches.values()}
        for run in known:
            if run.id not in matched and key(run) is not None:
                waiting[key(run)].append(run)
        for place, row in enumerate(rows):
            queue = waiting.get(key(row))
            if place not in matches and queue and not _is_another_run(problem, queue[0], row):
                matches[place] = queue.popleft()
    matched = {run.id for run in matches.values()}
    pending = [run for run in known if run.state == State.PENDING and run.id not in matched]
    for place, row in enumerate(rows):
        if place not in matches and (
            near := [run for run in pending if _is_near(problem, run, row)]
        ):
            matches[place] = near[0]
            pending.remove(near[0])
    return matches


def _is_another_run(problem: Problem, run: Run, row: Run) -> bool:
    """Tables that each count from 1 share IDs. A correction leaves the design or the results."""
    if run.state == State.PENDING or _is_near(problem, run, row):
        return False
    return not any(_same(value, run.outputs.get(name)) for name, value in row.outputs.items())


def _is_near(problem: Problem, run: Run, row: Run) -> bool:
    def near(item: Input, old: Any, new: Any) -> bool:
        if not (item.is_continuous and item.bounds) or old is None or new is None:
            return _same(old, new)
        span = 0.0 if item.is_log else item.bounds[1] - item.bounds[0]
        return math.isclose(old, new, rel_tol=_RETYPED * item.is_log, abs_tol=_RETYPED * span)

    pairs = ((item, run.inputs[item.name], row.inputs[item.name]) for item in problem.inputs)
    return run.fidelity == row.fidelity and all(near(*pair) for pair in pairs)


def _updated(run: Run, row: Run) -> Run:
    """An empty cell erases nothing, so an old copy of the sheet does no harm."""
    state, failure = row.state, row.failure
    silent = state == State.PENDING or (
        state == State.FAILED and run.state == State.DONE and row.lacks_results
    )
    if (
        silent
        or run.state in (state, State.EXCLUDED)
        or (row.failure.startswith(SUSPECTED_CODE) and run.state != State.PENDING)
    ):
        state, failure = run.state, run.failure
    outputs = _overlaid(run.outputs, row.outputs)
    if state == State.FAILED:
        outputs = run.outputs if run.state == State.FAILED else {}
    return replace(
        run,
        inputs=_overlaid(run.inputs, row.inputs),
        outputs=outputs,
        state=state,
        failure=failure,
        extras=_overlaid(run.extras, row.extras),
        gradients=_overlaid(run.gradients, row.gradients),
        hessians=_overlaid(run.hessians, row.hessians),
    )


def _overlaid(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(old)
    for name, value in new.items():
        if isinstance(value, dict):
            merged[name] = _overlaid(old.get(name, {}), value)
        elif value is not None and not _same(old.get(name), value):
            merged[name] = value
    return merged


def _same(old: Any, new: Any) -> bool:
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=10.0**-_SAVED_DIGITS)
    return old == new or str(old) == str(new)


def _saved(value: Any) -> Any:
    return float(f"{value:.{_SAVED_DIGITS}g}") if isinstance(value, float) else value


def _shown(value: Any) -> str:
    return "empty" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)


def _admitting(
    item: Input, rows: Sequence[Run], known: Sequence[Run], defined: bool, notes: list[str]
) -> Input:
    """Bounds are the user's decision, but a new choice or a second value needs room."""
    values = [row.inputs[item.name] for row in rows]
    if item.options:
        # A choice that older runs have, but the problem lacks, was taken out on purpose.
        seen = values if defined else (run.inputs[item.name] for run in known)
        if left_out := set(seen) & set(values) - {None, *item.options}:
            names = listed(sorted(map(str, left_out)))
            notes.append(f"The choices of {item.name!r} still leave out {names}.")
            values = [value for value in values if value not in left_out]
    wider = item.covering(values)
    if wider == item:
        return item
    if item.bounds:
        notes.append(f"Some rows lie outside the bounds or steps of {item.name!r}, which stay.")
        return item
    notes.append(f"{item.name!r} now also takes the new values in this table.")
    return wider
