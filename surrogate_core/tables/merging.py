"""Matching the rows of a table that comes back to the runs that are already known."""

import math
from collections import defaultdict, deque
from collections.abc import Container, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from surrogate_core.base.errors import first_few
from surrogate_core.problem.curves.values import CurveValues
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.inputs import Descriptor, Input
from surrogate_core.problem.runs import Run, State
from surrogate_core.tables.reading.table import Table
from surrogate_core.tables.roles.bookkeeping import OWN_RUN_ID, Role, bookkeeping_role
from surrogate_core.tables.roles.bounds import is_slip, slip_notes
from surrogate_core.tables.roles.curves.folding import folded_for
from surrogate_core.tables.roles.outcomes import Outcomes
from surrogate_core.tables.roles.rows import (
    SUSPECTED_CODE,
    Mapped,
    designs_in,
    run_ids,
)
from surrogate_core.tables.roles.special_rows.candidates import candidate_rows, is_ours
from surrogate_core.tables.roles.special_rows.replicates import find_replicates, stacked
from surrogate_core.tables.values.layout import RowNote, listed, rows_named
from surrogate_core.tables.writing import written_outputs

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
            {"state": str(r.state)} | r.inputs | written_outputs(r) | r.extras
            for r in (self.before, self.after)
        )
        changed = [name for name in old | new if old.get(name) != new.get(name)]
        parts = [f"{name}: {_shown(old.get(name))} → {_shown(new.get(name))}" for name in changed]
        return first_few(parts, separator="; ") or "derivatives, errors or fidelity"


@dataclass(frozen=True)
class Merge:
    """What a table does to a study.

    `problem` is the study's, with any choice of a category that the table brings. `candidates`
    are the designs that it adds to the study's. `recognised` counts the rows that show the table
    to be this study's own: those with the design of a pending run, or with a run's ID and design.
    """

    table: Table
    problem: Problem
    changes: list[Change] = field(repr=False)
    failed: list[RowNote]
    notes: list[str]
    candidates: list[dict[str, Any]] = field(repr=False)
    recognised: int

    @property
    def summary(self) -> str:
        added = sum(change.before is None for change in self.changes)
        updated, same = len(self.changes) - added, len(self.table) - len(self.changes)
        return f"{added:,} new, {updated:,} updated, {same:,} unchanged."


def plan_merge(
    table: Table,
    problem: Problem,
    known: Sequence[Run],
    mapped: Mapped,
    defined: Container[str],
    candidates: Sequence[Mapping[str, Any]] = (),
) -> Merge:
    """Match by `run_id`, then by the user's own ID, then by content, then to a pending design.

    `defined` names the inputs that the user set, which were not guessed from a table.
    """
    notes: list[str] = []
    table = with_replicates(table, problem, mapped, notes)
    by_id = {run.id: run for run in known}
    if not any(map(table.find, problem.reported_names)):
        table.column(problem.reported_names[0])
    ids = run_ids(table)
    recorded = [item for item in problem.inputs if item.is_recorded]
    others = [item.name for item in problem.inputs if not item.is_recorded]
    if all(run_id in by_id for run_id in ids) and not any(map(table.find, others)):
        noted = designs_in(table, recorded, notes) if recorded else [{}] * len(ids)
        designs = [by_id[run_id].inputs | values for run_id, values in zip(ids, noted, strict=True)]
    else:
        designs = designs_in(table, problem.inputs, notes)
    outcomes = Outcomes(table, problem, mapped, notes)
    rows = outcomes.runs(designs)
    offered = _offered(outcomes, problem, rows, candidates)
    matches = _match(table, problem, rows, known, offered)
    changes, taken = [], set(by_id)
    for place, (line, row) in enumerate(zip(table.lines, rows, strict=True)):
        if place in offered:
            continue
        if place not in matches:
            changes.append(Change(line, None, replace(row, id=0) if row.id in taken else row))
            taken.add(row.id)
        elif (after := _updated(matches[place], row)) != matches[place]:
            changes.append(Change(line, matches[place], after))
    waiting = [
        table.lines[place]
        for place, run in sorted(matches.items())
        if run.state == rows[place].state == State.PENDING
    ]
    if waiting:
        notes.append(
            f"No results in {rows_named(waiting)}: a blank row stays pending. "
            "If its run failed, type 'failed'."
        )
    listed_before = {_design_key(problem, design) for design in candidates}
    new = [
        rows[p].inputs
        for p in sorted(offered)
        if _design_key(problem, designs[p]) not in listed_before
    ]
    if new:
        notes.append(f"{len(new):,} rows without results are added to the candidates.")
    inputs = [_admitting(item, rows, known, item.name in defined, notes) for item in problem.inputs]
    for item in problem.inputs if changes else ():
        moved = [c for c in changes if not c.before or c.before.inputs != c.after.inputs]
        values = [change.after.inputs[item.name] for change in moved]
        notes += slip_notes(item, values, [change.line for change in moved])
    skipped = {table.lines[place] for place in offered}
    failed = [note for note in outcomes.failed if note.line not in skipped]
    recognised = sum(
        (run.state == State.PENDING or run.id == rows[place].id)
        and _is_near(problem, run, rows[place])
        for place, run in matches.items()
    )
    return Merge(table, replace(problem, inputs=inputs), changes, failed, notes, new, recognised)


def with_replicates(table: Table, problem: Problem, mapped: Mapped, notes: list[str]) -> Table:
    """Return the table with a row for each run: its curves folded, and its replicates stacked."""
    table = folded_for(table, problem, notes)
    groups = find_replicates(table, problem.measured_names, problem.input_names)
    groups |= {name: list(c) for name, c in mapped.replicates.items() if all(map(table.find, c))}
    return table if table.original else stacked(table, groups, notes)


def _offered(
    outcomes: Outcomes, problem: Problem, rows: list[Run], candidates: Sequence[Mapping[str, Any]]
) -> set[int]:
    """Return the rows that are candidates. A study without candidates is given none."""
    if not candidates:
        return set()
    table, unrun = outcomes.table, outcomes.unrun
    found = candidate_rows(table, problem, unrun, outcomes.rows_in(State.PENDING))
    keys = set() if is_ours(table) else {_design_key(problem, design) for design in candidates}
    return {
        place
        for place, row in enumerate(rows)
        if found[place] or (row.state == State.PENDING and _design_key(problem, row.inputs) in keys)
    }


def _design_key(problem: Problem, design: Mapping[str, Any]) -> tuple[Any, ...]:
    return tuple(_saved(design.get(item.name)) for item in problem.inputs if not item.is_recorded)


def _match(
    table: Table, problem: Problem, rows: list[Run], known: Sequence[Run], offered: set[int]
) -> dict[int, Run]:
    places = [place for place in range(len(rows)) if place not in offered]
    own_ids = [c.name for c in table.columns if bookkeeping_role(table, c) == Role.ID]
    # The replicates from one row share its ID.
    own_ids = [] if table.original else [*own_ids, OWN_RUN_ID]
    measured = [name for name in problem.reported_names if table.find(name)]

    def own_id(run: Run) -> Hashable:
        return next(((name, run.extras[name]) for name in own_ids if name in run.extras), None)

    def design(run: Run) -> Hashable:
        return run.fidelity, _design_key(problem, run.inputs)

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
        for place in places:
            row = rows[place]
            queue = waiting.get(key(row))
            if place not in matches and queue and not _is_another_run(problem, queue[0], row):
                matches[place] = queue.popleft()
    matched = {run.id for run in matches.values()}
    pending = [run for run in known if run.state == State.PENDING and run.id not in matched]
    for place in places:
        if place not in matches and (
            near := [run for run in pending if _is_near(problem, run, rows[place])]
        ):
            matches[place] = near[0]
            pending.remove(near[0])
    return matches


def _is_another_run(problem: Problem, run: Run, row: Run) -> bool:
    """Return whether a row that shares a run's ID differs in both its design and its results."""
    if run.state == State.PENDING or _is_near(problem, run, row):
        return False
    return not any(_same(value, run.outputs.get(name)) for name, value in row.outputs.items())


def _is_near(problem: Problem, run: Run, row: Run) -> bool:
    def near(item: Input, old: Any, new: Any) -> bool:
        if not (item.is_continuous and item.bounds) or old is None or new is None:
            return _same(old, new)
        span = 0.0 if item.is_log else item.bounds[1] - item.bounds[0]
        return math.isclose(old, new, rel_tol=_RETYPED * item.is_log, abs_tol=_RETYPED * span)

    pairs = (
        (item, run.inputs[item.name], row.inputs[item.name])
        for item in problem.inputs
        if not item.is_recorded
    )
    return run.fidelity == row.fidelity and all(near(*pair) for pair in pairs)


def _updated(run: Run, row: Run) -> Run:
    """Return the run with the row's values. An empty cell erases nothing."""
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
    censored = {name: side for name, side in run.censored.items() if name not in row.outputs}
    errors = _overlaid(run.errors, row.errors)
    return replace(
        run,
        censored={
            name: side for name, side in (censored | row.censored).items() if name in outputs
        },
        errors={name: error for name, error in errors.items() if name in outputs},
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
    if isinstance(old, CurveValues) and isinstance(new, CurveValues):
        pairs = zip(old.known, new.known, strict=True)
        tolerance = 10.0**-_SAVED_DIGITS
        return all(len(a) == len(b) and np.allclose(a, b, tolerance, 0) for a, b in pairs)
    return old == new or str(old) == str(new)


def _saved(value: Any) -> Any:
    if isinstance(value, CurveValues):
        return tuple(f"{abs(part).sum():.{_SAVED_DIGITS - 2}g}" for part in value.known)
    return float(f"{value:.{_SAVED_DIGITS}g}") if isinstance(value, float) else value


def _shown(value: Any) -> str:
    return "empty" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)


def _admitting(
    item: Input, rows: Sequence[Run], known: Sequence[Run], defined: bool, notes: list[str]
) -> Input:
    """Return the input with any new choice or second value. Bounds are left as they are."""
    values = [row.inputs[item.name] for row in rows]
    if item.references() and not item.is_chosen:
        return _with_new_choices(item, rows)
    earlier = (run.inputs[item.name] for run in known)
    if item.held_value is not None and (defined or item.covering(list(earlier)) != item):
        return item
    values = [value for value in values if not is_slip(item, value)]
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


def _with_new_choices(item: Input, rows: Sequence[Run]) -> Input:
    """Return a descriptor that also has the table's values for the choices that it lacked."""
    (category,) = item.references()
    old: dict[Any, Any] = dict(getattr(item, "values", ()))
    pairs = ((row.inputs[category], row.inputs[item.name]) for row in rows)
    new = {
        choice: value
        for choice, value in pairs
        if None not in (choice, value) and choice not in old
    }
    return Descriptor(item.name, category, old | new) if new else item
