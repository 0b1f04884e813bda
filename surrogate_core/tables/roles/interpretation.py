"""From a table and the user's choices to a problem and its runs."""

import re
from dataclasses import dataclass, field, replace
from itertools import count

from surrogate_core.base.errors import InputError
from surrogate_core.problem.definition import Fidelity, Problem
from surrogate_core.problem.inputs import Input, Numeric
from surrogate_core.problem.limits import parse_limit
from surrogate_core.problem.runs import Run
from surrogate_core.tables.reading.table import Table
from surrogate_core.tables.roles.assign import Roles, assign_roles
from surrogate_core.tables.roles.bookkeeping import RUN_ID, Role
from surrogate_core.tables.roles.choices import Choices
from surrogate_core.tables.roles.definitions import define_inputs
from surrogate_core.tables.roles.relations import find_relations
from surrogate_core.tables.roles.rows import Mapped, designs_in, failed_rows, runs_in, state_notes
from surrogate_core.tables.values.layout import RowNote, listed, rows_named

_LEVEL_WORDS = ["lo|lf|coarse|cheap|fast|draft", "mid|med", "hi|hf|fine|expensive|exact|true|full"]


@dataclass(frozen=True)
class Interpretation:
    """`runs` has a run for each row of the table.

    `relations` are the limits found in the data; `defined` are the inputs that were not guessed.
    """

    problem: Problem
    runs: list[Run] = field(repr=False)
    roles: Roles
    relations: list[str]
    defined: list[str]
    mapped: Mapped
    failed: list[RowNote]
    notes: list[str]


def interpret(table: Table, choices: Choices | None = None) -> Interpretation:
    notes: list[str] = []
    roles, choices = assign_roles(table, (choices or Choices()).spelt_as_in(table), notes)
    names = choices.inputs or [name for name, role in roles.items() if role == Role.INPUT]
    if not names:
        raise InputError(
            f"No column is left as an input. Name the inputs among {listed(table.names)}."
        )
    inputs = define_inputs([table.column(name) for name in names], choices, notes)
    relations = _relations(table, inputs, choices, notes)
    objectives = [objective.name for objective in choices.objectives]
    outputs = [name for name, role in roles.items() if role == Role.OUTPUT]
    problem = Problem(
        inputs,
        choices.objectives,
        [*choices.limits, *(relations if choices.keep_relations else ())],
        outputs=[name for name in outputs if name not in objectives],
        computed=choices.computed,
        fidelities=_fidelities(table, choices, notes),
        units={name: unit for name in [*names, *outputs] if (unit := table.column(name).unit)},
    )
    mapped = Mapped(_derivatives(choices, problem), choices.fidelity, choices.codes)
    rows = runs_in(table, problem, designs_in(table, inputs, notes), mapped, notes)
    runs = _numbered(rows)
    notes += _renumbering_notes(table, runs) + _stray_choice_notes(inputs, runs)
    notes += state_notes(table, runs)
    return Interpretation(
        problem,
        runs,
        roles,
        relations,
        choices.adjusted_inputs,
        mapped,
        failed_rows(table, runs),
        notes,
    )


def _numbered(runs: list[Run]) -> list[Run]:
    """Keep the table's own run IDs, and give fresh ones to rows with none or with a repeat."""
    fresh = count(max(run.id for run in runs) + 1)
    taken = {0}
    numbered = []
    for run in runs:
        numbered.append(replace(run, id=next(fresh)) if run.id in taken else run)
        taken.add(run.id)
    return numbered


def _renumbering_notes(table: Table, runs: list[Run]) -> list[str]:
    column = table.find(RUN_ID)
    if not column or column.kind != "integer":
        return []
    rows = zip(table.lines, column.entries, runs, strict=True)
    changed = [line for line, given, run in rows if given not in (None, run.id)]
    note = f"{RUN_ID} is repeated or below 1 in {rows_named(changed)}, so new IDs are given there."
    return [note] if changed else []


def _stray_choice_notes(inputs: list[Input], runs: list[Run]) -> list[str]:
    notes = []
    for item in (item for item in inputs if item.options):
        values = dict.fromkeys(run.inputs[item.name] for run in runs)
        if stray := [value for value in values if value not in (None, *item.options)]:
            notes.append(
                f"The choices of {item.name!r} leave out {listed(stray)}. Those runs inform the "
                "models, as if they had one other choice, but cannot be the best."
            )
    return notes


def _relations(table: Table, inputs: list[Input], choices: Choices, notes: list[str]) -> list[str]:
    numbers = {item.name: table.column(item.name) for item in inputs if item.bounds}
    found = find_relations(
        {name: c.values for name, c in numbers.items() if c.numeric and c.present.mean() > 0.5}
    )
    stated = [set(parse_limit(text).quantity.names) for text in choices.limits]
    limits = [relation.limit for relation in found if set(relation.weights) not in stated]
    outcome = (
        "Suggestions keep this linear relation unless it is lifted"
        if choices.keep_relations
        else "This linear relation is lifted"
    )
    notes += [f"In every row, {limit}. {outcome}." for limit in limits]
    return limits


def _fidelities(table: Table, choices: Choices, notes: list[str]) -> list[Fidelity]:
    """Without a list: numbers rise with accuracy, known words rank, and cheap runs are many."""
    if choices.fidelities or not choices.fidelity:
        return list(choices.fidelities)
    column = table.column(choices.fidelity)
    levels = [entry for entry in dict.fromkeys(column.entries) if entry is not None]
    if len(levels) > 10:
        raise InputError(
            f"{column.name!r} has {len(levels):,} values, too many to be fidelity levels."
        )

    def rank(level: str | float) -> tuple[float, int]:
        if not isinstance(level, str):
            return level, 0
        known = [j for j, words in enumerate(_LEVEL_WORDS) if re.match(words, level.casefold())]
        return known[0] if known else 1, -column.entries.count(level)

    names = [str(level) for level in sorted(levels, key=rank)]
    if len(names) < 2:
        return []
    notes.append(
        f"Fidelity levels, cheapest first: {', '.join(names)}. "
        "Each is taken to cost ten times the one before."
    )
    return [Fidelity(name, 10.0**place) for place, name in enumerate(names)]


def _derivatives(choices: Choices, problem: Problem) -> dict[str, list[str]]:
    """Those of modelled outputs. Derivatives of other results are kept like notes."""
    kept = {}
    for column, (output, *inputs) in choices.derivatives.items():
        for name in inputs:
            if output in problem.measured_names and not isinstance(problem.input(name), Numeric):
                raise InputError(
                    f"{column!r} is a derivative by {name!r}, which is no number that varies."
                )
        if output in problem.measured_names:
            kept[column] = [output, *inputs]
    return kept
