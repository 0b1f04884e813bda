"""Giving every column a role, from the user's choices and from guesses that are said."""

from dataclasses import replace

import numpy as np

from surrogate_core.base.errors import InputError, first_few
from surrogate_core.problem.expressions import parse_expression
from surrogate_core.problem.inputs import Block, Fixed, Measured
from surrogate_core.problem.limits import parse_limit
from surrogate_core.tables.reading.exporters import DAKOTA, OPTUNA, WORKBENCH
from surrogate_core.tables.reading.table import Table
from surrogate_core.tables.roles import dependents, labels, results, sequence
from surrogate_core.tables.roles.bookkeeping import (
    RUN_ID,
    STATE_NAMES,
    Role,
    bookkeeping_role,
    is_written_by_us,
    plain_name,
)
from surrogate_core.tables.roles.choices import Choices
from surrogate_core.tables.roles.guesses import Doubt, Guess, Guesses, Roles, phrase
from surrogate_core.tables.roles.qualifiers import with_derivatives, with_errors, with_fidelity
from surrogate_core.tables.roles.special_rows import replicates
from surrogate_core.tables.values.columns import Column
from surrogate_core.tables.values.layout import listed

INPUT_ROLES = (Role.INPUT, Role.DESCRIPTOR, Role.MEASURED, Role.BLOCK)


def assign_roles(
    table: Table, choices: Choices, notes: list[str]
) -> tuple[Roles, Choices, list[Doubt]]:
    """Return each column's role, the choices with all guesses filled in, and the doubts."""
    roles = _chosen_roles(table, choices)
    spoken_for = {*choices.adjusted_inputs, *_names_in_formulas(choices)}
    for column in table.columns:
        undecided = column.name not in roles and column.name not in spoken_for
        if undecided and (role := _own_role(table, column)):
            roles[column.name] = role
    choices = with_fidelity(table, choices, roles)
    choices = with_derivatives(choices, _open_columns(table, roles), roles, notes)
    choices = with_errors(_open_columns(table, roles), choices, roles, spoken_for)
    outputs = [column for column in table.columns if roles.get(column.name) == Role.OUTPUT]
    outputs = outputs or _first_outputs(table, choices, _open_columns(table, roles), roles)
    settled = {*roles, *choices.adjusted_inputs}
    roles |= {column.name: Role.OUTPUT for column in outputs}
    known = settled | spoken_for | {c.name for c in table.columns if c.declared == "input"}
    guesses = (
        _guess_flags_and_blocks(table, roles, outputs, known) if choices.inputs is None else {}
    )
    roles |= {name: guess.role for name, guess in guesses.items() if guess.role != Role.INPUT}
    columns = _open_columns(table, roles)
    held = _held_values(choices)
    alone = _limited_alone(choices) - held.keys()
    unlimited = [column for column in columns if column.name not in alone or column in outputs]
    suspects = _suspects(table, unlimited, outputs, choices)
    guesses |= {name: guess for name, guess in suspects.items() if name not in settled}
    likely = [name for name, guess in suspects.items() if guess.role == Role.RESULT]
    sure = [name for name in likely if name not in settled and not suspects[name].rivals]
    choices = _with_held_inputs(choices, held, [*sure, *(output.name for output in outputs)])
    settled |= set(choices.adjusted_inputs)
    likely += _limited_outputs(choices, columns, outputs, likely)
    for column in columns:
        if column.name not in roles:
            is_result = column.name in likely and column.name not in settled
            roles[column.name] = _open_role(column, choices, is_result)
    guesses = {name: guess for name, guess in guesses.items() if name not in spoken_for}
    if choices.inputs is None:
        guesses |= _guess_labels(table, roles, known)
    choices = _with_dependents(table, choices, roles, guesses, spoken_for)
    if not choices.objectives and choices.optimise:
        choices = _with_objective(table, choices, roles, notes)
    if choices.inputs is not None:
        guesses = {name: g for name, g in guesses.items() if roles[name] == Role.DESCRIPTOR}
    notes += _role_notes(table, roles, guesses, choices)
    doubts = [Doubt.of(name, guesses[name]) for name in table.names if _is_doubt(guesses, name)]
    return {name: roles[name] for name in table.names}, choices, doubts


def _is_doubt(guesses: Guesses, name: str) -> bool:
    return name in guesses and bool(guesses[name].rivals)


def _own_role(table: Table, column: Column) -> Role | None:
    """Return the role that a column shows on its own. Replicates were stacked after it was read."""
    source = table.original or table
    if column.name not in source.names:
        return None
    if replicates.run_outs(column) is not None:
        return Role.FLAG
    return bookkeeping_role(source, source.column(column.name))


def _open_columns(table: Table, roles: Roles) -> list[Column]:
    """Return the columns that are inputs or results, or may turn out to be."""
    return [c for c in table.columns if roles.get(c.name) in (None, Role.OUTPUT, Role.INPUT)]


def _guess_flags_and_blocks(
    table: Table, roles: Roles, outputs: list[Column], known: set[str]
) -> Guesses:
    if table.exporter in (OPTUNA, WORKBENCH):
        return {}
    columns = _open_columns(table, roles)
    has_run_order = any("order" in plain_name(c) for c in table.columns if c not in columns)
    first = min(map(columns.index, outputs))
    last_state = max((j for j, c in enumerate(table.columns) if c not in columns), default=-1)
    guesses: Guesses = {}
    for place, column in enumerate(columns):
        if column.name in known or column in outputs:
            continue
        earlier = [c for c in columns[:place] if c.name not in guesses]
        later = [c for c in columns[place + 1 :] if c not in outputs]
        trails = place > first > len(later) // 2 and any(c not in outputs for c in earlier)
        hemmed = not earlier and table.columns.index(column) <= last_state + 1 and last_state > 0
        guess = sequence.occasion_guess(
            column, has_run_order, hemmed and place == first - 1 < len(later)
        )
        if guess := guess or labels.flag_guess(column, outputs, trails, hemmed):
            guesses[column.name] = guess
    left = [c for c in columns if c not in outputs and c.name not in guesses]
    return guesses if left else {}


def _guess_labels(table: Table, roles: Roles, known: set[str]) -> Guesses:
    """Find the inputs that only restate the others or count the rows, and set their roles."""

    def having(*wanted: Role) -> list[Column]:
        return [column for column in table.columns if roles[column.name] in wanted]

    guesses: Guesses = {}
    if table.exporter in (OPTUNA, WORKBENCH, DAKOTA):
        return guesses
    for find in (
        labels.coded_copies,
        lambda inputs: sequence.counters(inputs, having(Role.BLOCK, Role.BOOKKEEPING, Role.DATE)),
        labels.design_labels,
        lambda inputs: _never_suggested(table, inputs),
    ):
        found = {name: g for name, g in find(having(Role.INPUT)).items() if name not in known}
        roles |= {name: guess.role for name, guess in found.items()}
        guesses |= found
    return guesses


def _never_suggested(table: Table, inputs: list[Column]) -> Guesses:
    """Return guesses for the columns that our own suggestions in the table left blank."""
    predictions = [
        c for c in table.columns if c.name.endswith("_mean") and is_written_by_us(table, c, None)
    ]
    if not predictions or not (suggested := predictions[0].present).any():
        return {}
    governed = dependents.with_patterned_blanks(inputs)
    blank = [c for c in inputs if not c.present[suggested].any() and c.name not in governed]
    why = "the suggested runs leave it blank"
    return {
        column.name: Guess(
            Role.IGNORED, why, (Role.INPUT, Role.MEASURED if column.numeric else Role.BLOCK)
        )
        for column in blank
    }


def _with_dependents(
    table: Table, choices: Choices, roles: Roles, guesses: Guesses, spoken_for: set[str]
) -> Choices:
    """Define the inputs that are not chosen: descriptors, measured conditions and blocks."""
    defined = {item.name: item for item in choices.definitions}
    columns = [c for c in table.columns if roles[c.name] in (Role.INPUT, Role.DESCRIPTOR)]
    free = {*choices.adjusted_inputs, *(n for n, role in choices.roles.items() if role == "input")}
    followers = {} if table.exporter == OPTUNA else dependents.find_followers(columns)
    followers = {name: leader for name, leader in followers.items() if name not in free}
    for name, leader in followers.items():
        column = table.column(name)
        # Two settings that were only ever changed together look like this too.
        alone = list(followers.values()).count(leader) == 1 and len(leader.levels) <= 3
        doubted = alone and column.numeric and name not in (*choices.roles, *spoken_for)
        why = f"{leader.name!r} fixes its value"
        guesses[name] = Guess(Role.DESCRIPTOR, why, (Role.INPUT,) if doubted else ())
        roles[name], defined[name] = Role.DESCRIPTOR, dependents.descriptor(column, leader)
    for name, role in roles.items():
        if name in defined:
            if defined[name].is_recorded:
                roles[name] = Role.BLOCK if defined[name].is_grouping else Role.MEASURED
        elif role == Role.DESCRIPTOR:
            raise InputError(f"No category fixes the value of {name!r}, so it is no descriptor.")
        elif role in (Role.MEASURED, Role.BLOCK):
            values = table.column(name).levels
            kind = Block if role == Role.BLOCK else Measured
            defined[name] = kind.from_values(name, values, Block(name))
    return replace(choices, definitions=list(defined.values()))


def _held_values(choices: Choices) -> dict[str | None, tuple[str, float]]:
    """Return the text and the value of each limit such as `conc == 0.6`, by its column."""
    limits = [(text, parse_limit(text)) for text in choices.limits]
    return {
        limit.quantity.bare_name: (text, limit.low)
        for text, limit in limits
        if limit.low == limit.high and limit.quantity.bare_name not in (None, *choices.computed)
    }


def _with_held_inputs(
    choices: Choices, held: dict[str | None, tuple[str, float]], outputs: list[str]
) -> Choices:
    held = {name: pair for name, pair in held.items() if name not in outputs}
    texts = [text for text, _ in held.values()]
    definitions = [item for item in choices.definitions if item.name not in held]
    definitions += [Fixed(str(name), value) for name, (_, value) in held.items()]
    limits = [text for text in choices.limits if text not in texts]
    return replace(choices, limits=limits, definitions=definitions)


def _chosen_roles(table: Table, choices: Choices) -> Roles:
    outputs = [*(objective.name for objective in choices.objectives), *choices.outputs]
    roles: Roles = {name: Role(role) for name, role in choices.roles.items()}
    if choices.other_results:
        results = [
            n for n, role in roles.items() if role == Role.RESULT and table.column(n).numeric
        ]
        roles |= dict.fromkeys(results, Role.OUTPUT)
    for role, names in {
        Role.OUTPUT: [name for name in outputs if name not in choices.computed],
        Role.INPUT: [name for name in choices.inputs or () if roles.get(name) not in INPUT_ROLES],
        Role.ERROR: choices.errors.values(),
        Role.IGNORED: [*choices.ignore, *(n for n in choices.computed if n in table.names)],
        Role.DERIVATIVE: choices.derivatives,
        Role.FIDELITY: [choices.fidelity] if choices.fidelity else [],
    }.items():
        for name in names:
            if roles.get(name) == Role.RESULT and role == Role.OUTPUT:
                roles[name] = role
            if roles.setdefault(name, role) != role:
                raise InputError(f"{name!r} is both {roles[name]} and {role}. Give it one role.")
    for name in choices.adjusted_inputs:
        recorded = any(item.name == name and item.is_recorded for item in choices.definitions)
        if roles.get(name, Role.INPUT) not in (INPUT_ROLES if recorded else [Role.INPUT]):
            raise InputError(
                f"{name!r} has the role {roles[name]}, and only an input takes bounds, a kind or "
                "a step. To confine an output, give it a limit."
            )
    for name in _names_in_formulas(choices):
        if roles.get(name) == Role.IGNORED:
            raise InputError(
                f"{name!r} is ignored, but a limit or formula uses it. Give it one role."
            )
    return roles


def _names_in_formulas(choices: Choices) -> list[str]:
    formulas = [parse_limit(text).quantity for text in choices.limits]
    formulas += map(parse_expression, choices.computed.values())
    return [name for formula in formulas for name in formula.names if name not in choices.computed]


def _limited_alone(choices: Choices) -> set[str | None]:
    return {parse_limit(text).quantity.bare_name for text in choices.limits}


def _first_outputs(
    table: Table, choices: Choices, columns: list[Column], roles: Roles
) -> list[Column]:
    numbers = [c for c in columns if c.numeric and c.name not in (*roles, *choices.adjusted_inputs)]
    if table.exporter == OPTUNA:
        numbers = [column for column in numbers if plain_name(column).startswith("value")][:1]
    if not numbers or len(columns) < 2:
        raise InputError(
            "The table needs a column for an input and a column of numbers for an output. "
            f"Its columns are read as {listed(table.names)}: check the separator and the header."
        )
    marked = [c for c in numbers if c.declared == "output" or c.name in choices.errors]
    return [results.likely_output(marked or [c for c in numbers if c.waiting.any()] or numbers)]


def _suspects(
    table: Table, columns: list[Column], outputs: list[Column], choices: Choices
) -> Guesses:
    others = [column for column in columns if column not in outputs]
    if table.exporter == OPTUNA:
        others = [column for column in others if not plain_name(column).startswith("params ")]
        return {column.name: Guess(Role.RESULT, "it is no parameter") for column in others}
    inputs = {column.name for column in others if column.declared == "input"}
    inputs |= {*dependents.find_followers(others), *choices.adjusted_inputs}
    inputs |= {*labels.coded_copies(others), *(choices.inputs or ()), *choices.roles}
    first = min(map(columns.index, outputs))
    finished = np.flatnonzero(np.any([output.present for output in outputs], axis=0))
    if any(column.missing for column in columns[:first]):
        inputs |= set(dependents.with_patterned_blanks([c.rows(finished) for c in columns[:first]]))
    found = results.other_results(columns, outputs, inputs, ordered=table.exporter == DAKOTA)
    sure = [name for name, guess in found.items() if guess.role == Role.RESULT]
    uncertain = [
        c.name for c in others if c.name in choices.errors and c.name not in (*inputs, *sure)
    ]
    return found | dict.fromkeys(
        uncertain, Guess(Role.RESULT, "it has a standard error", (Role.INPUT,))
    )


def _limited_outputs(
    choices: Choices, columns: list[Column], outputs: list[Column], suspects: list[str]
) -> list[str]:
    """Return the columns in limits and formulas that are outputs, going by where they stand."""
    names = [column.name for column in columns]
    first = min(names.index(name) for name in [*(output.name for output in outputs), *suspects])
    used, alone = set(_names_in_formulas(choices)), _limited_alone(choices)
    if not used:
        return []
    inputs_lead = any(column.numeric and column.name not in alone for column in columns[:first])
    limited = [name for name in names[first:] if name in (used if inputs_lead else alone)]
    followers = dependents.find_followers([c for c in columns[:first] if c not in outputs])
    # An input is more often given bounds than a limit of its own.
    for place in reversed(range(first)):
        taken = {names[place], *limited, *suspects}
        others = [c for c in columns if c.name not in taken and c not in outputs]
        last = set(names[place + 1 : first]) <= taken
        candidate = names[place] in alone and names[place] not in followers
        if candidate and results.is_limited_result(columns[place], others, last):
            limited.append(names[place])
    return limited


def _open_role(column: Column, choices: Choices, is_result: bool) -> Role:
    unlisted = choices.inputs is not None
    if any(item.name == column.name and not item.is_chosen for item in choices.definitions):
        return Role.INPUT
    if unlisted and column.name in choices.adjusted_inputs:
        raise InputError(
            f"{column.name!r} has bounds or a kind, but is not among the inputs. Add it to them."
        )
    if column.name in _names_in_formulas(choices) and (unlisted or is_result):
        return Role.OUTPUT
    if is_result:
        readable = column.levels and not column.stray_words
        return Role.OUTPUT if choices.other_results and readable else Role.RESULT
    return Role.IGNORED if unlisted else Role.INPUT


def _with_objective(table: Table, choices: Choices, roles: Roles, notes: list[str]) -> Choices:
    outputs = [column for column in table.columns if roles[column.name] == Role.OUTPUT]
    limited = _names_in_formulas(choices)
    column = results.preferred_objective(
        [output for output in outputs if output.name not in limited] or outputs
    )
    objective = results.likely_direction(column)
    verb = type(objective).__name__.lower().replace("iz", "is")
    notes.append(f"The objective is a guess: {verb} {column.name!r}.")
    return replace(choices, objectives=[objective])


def _role_notes(table: Table, roles: Roles, guesses: Guesses, choices: Choices) -> list[str]:
    def having(*wanted: Role) -> list[str]:
        return [name for name in table.names if roles[name] in wanted]

    notes = [] if choices.inputs else [f"Inputs: {', '.join(having(Role.INPUT))}."]
    sure = {name: guess for name, guess in guesses.items() if not guess.rivals}
    for guess in dict.fromkeys(sure.values()):
        names = listed([name for name in table.names if sure.get(name) == guess], 20)
        free = "a free input" if guess.role == Role.DESCRIPTOR else "an input"
        notes.append(f"Taken as {phrase(guess.role)}, not {free}: {names} ({guess.reason}).")
    for output, name in choices.errors.items():
        if roles[output] == Role.OUTPUT:
            notes.append(f"{name!r} gives the standard errors of {output!r}.")
    if recorded := having(Role.MEASURED, Role.BLOCK):
        notes.append(f"Modelled, but left blank in suggestions: {listed(recorded)}.")
    kept = having(Role.ID, Role.STATE, Role.DATE, Role.NOTE, Role.BOOKKEEPING, Role.FLAG)
    kept = [name for name in kept if name not in guesses]
    if {RUN_ID, STATE_NAMES[0]} <= set(kept):
        # The columns that a table of suggestions adds would crowd out the user's own.
        kept = [
            name for name in kept if not is_written_by_us(table, table.column(name), roles[name])
        ]
    if kept and not choices.inputs:
        named = (f"{name} ({roles[name]})" for name in kept)
        notes.append(f"Not inputs: {first_few(named, 20)}.")
    return notes
