"""Giving every column a role, from the user's choices and from guesses that are said."""

import re
from dataclasses import replace

from surrogate_core.base.errors import InputError, first_few
from surrogate_core.problem.expressions import parse_expression
from surrogate_core.problem.limits import parse_limit
from surrogate_core.tables.reading.exporters import DAKOTA, OPTUNA
from surrogate_core.tables.reading.table import Table
from surrogate_core.tables.roles import results
from surrogate_core.tables.roles.bookkeeping import (
    FIDELITY,
    RUN_ID,
    STATE_NAMES,
    Role,
    bookkeeping_role,
    is_written_by_us,
    plain_name,
)
from surrogate_core.tables.roles.choices import Choices
from surrogate_core.tables.values.columns import Column
from surrogate_core.tables.values.layout import listed

Roles = dict[str, Role]


def assign_roles(table: Table, choices: Choices, notes: list[str]) -> tuple[Roles, Choices]:
    """Each column's role, and the choices with an objective, derivatives and fidelity filled in."""
    roles = _chosen_roles(table, choices)
    spoken_for = {*choices.adjusted_inputs, *_names_in_formulas(choices)}
    for column in table.columns:
        undecided = column.name not in roles and column.name not in spoken_for
        if undecided and (role := bookkeeping_role(table, column)):
            roles[column.name] = role
    choices = _with_fidelity(table, choices, roles)
    open_columns = [
        c for c in table.columns if roles.get(c.name) in (None, Role.OUTPUT, Role.INPUT)
    ]
    outputs = [column for column in open_columns if roles.get(column.name) == Role.OUTPUT]
    choices = _with_derivatives(choices, open_columns, roles, notes)
    open_columns = [column for column in open_columns if roles.get(column.name) != Role.DERIVATIVE]
    outputs = outputs or _first_outputs(table, choices, open_columns, roles)
    alone = _limited_alone(choices)
    unlimited = [one for one in open_columns if one.name not in alone or one in outputs]
    suspects = _suspects(table, unlimited, outputs)
    suspects |= dict.fromkeys(_limited_outputs(choices, open_columns, outputs, suspects), "")
    settled = {*roles, *choices.adjusted_inputs}
    suspects = {name: why for name, why in suspects.items() if name not in settled}
    roles |= {column.name: Role.OUTPUT for column in outputs}
    for column in open_columns:
        if column.name not in roles:
            roles[column.name] = _open_role(column, choices, suspects)
    if not choices.objectives:
        choices = _with_objective(table, choices, roles, notes)
    if choices.inputs is None:
        notes += _role_notes(table, roles, suspects) + _doubts(table, roles, choices)
    return {name: roles[name] for name in table.names}, choices


def _chosen_roles(table: Table, choices: Choices) -> Roles:
    outputs = [*(objective.name for objective in choices.objectives), *choices.outputs]
    roles: Roles = {}
    for role, names in {
        Role.OUTPUT: [name for name in outputs if name not in choices.computed],
        Role.INPUT: choices.inputs or (),
        Role.IGNORED: [*choices.ignore, *(n for n in choices.computed if n in table.names)],
        Role.DERIVATIVE: choices.derivatives,
        Role.FIDELITY: [choices.fidelity] if choices.fidelity else [],
    }.items():
        for name in names:
            if roles.setdefault(name, role) != role:
                raise InputError(f"{name!r} is both {roles[name]} and {role}. Give it one role.")
    for name in choices.adjusted_inputs:
        if roles.get(name, Role.INPUT) != Role.INPUT:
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
    return [name for one in formulas for name in one.names if name not in choices.computed]


def _limited_alone(choices: Choices) -> set[str | None]:
    return {parse_limit(text).quantity.bare_name for text in choices.limits}


def _first_outputs(
    table: Table, choices: Choices, columns: list[Column], roles: Roles
) -> list[Column]:
    numbers = [one for one in columns if one.numeric and one.name not in roles]
    numbers = [one for one in numbers if one.name not in choices.adjusted_inputs]
    if table.exporter == OPTUNA:
        numbers = [one for one in numbers if plain_name(one).startswith("value")][:1]
    if not numbers or len(columns) < 2:
        raise InputError(
            "The table needs a column for an input and a column of numbers for an output. "
            f"Its columns are read as {listed(table.names)}: check the separator and the header."
        )
    return [results.likely_output(numbers)]


def _suspects(table: Table, columns: list[Column], outputs: list[Column]) -> dict[str, str]:
    if table.exporter == OPTUNA:
        others = [one for one in columns if not plain_name(one).startswith("params ")]
        return {one.name: "it is no parameter" for one in others if one not in outputs}
    return results.other_results(columns, outputs, ordered=table.exporter == DAKOTA)


def _limited_outputs(
    choices: Choices, columns: list[Column], outputs: list[Column], suspects: dict[str, str]
) -> list[str]:
    """The columns in limits and formulas that are outputs, going by where they stand."""
    names = [column.name for column in columns]
    first = min(names.index(name) for name in [*(one.name for one in outputs), *suspects])
    used, alone = set(_names_in_formulas(choices)), _limited_alone(choices)
    inputs_lead = any(one.numeric and one.name not in alone for one in columns[:first])
    limited = [name for name in names[first:] if name in (used if inputs_lead else alone)]
    # An input is more often given bounds than a limit of its own.
    for place in reversed(range(first)):
        taken = {names[place], *limited, *suspects}
        others = [one for one in columns if one.name not in taken and one not in outputs]
        last = set(names[place + 1 : first]) <= taken
        if names[place] in alone and results.is_limited_result(columns[place], others, last):
            limited.append(names[place])
    return limited + [name for name in suspects if name in used]


def _open_role(column: Column, choices: Choices, suspects: dict[str, str]) -> Role:
    if choices.inputs is not None and column.name in choices.adjusted_inputs:
        raise InputError(
            f"{column.name!r} has bounds or a kind, but is not among the inputs. Add it to them."
        )
    unlisted = choices.inputs is not None
    if column.name in _names_in_formulas(choices) and (unlisted or column.name in suspects):
        return Role.OUTPUT
    if column.name in suspects:
        readable = column.levels and not column.stray_words
        return Role.OUTPUT if choices.other_results and readable else Role.RESULT
    return Role.IGNORED if unlisted else Role.INPUT


def _with_objective(table: Table, choices: Choices, roles: Roles, notes: list[str]) -> Choices:
    outputs = [column for column in table.columns if roles[column.name] == Role.OUTPUT]
    limited = _names_in_formulas(choices)
    column = results.preferred_objective(
        [one for one in outputs if one.name not in limited] or outputs
    )
    objective = results.likely_direction(column)
    verb = type(objective).__name__.lower().replace("iz", "is")
    notes.append(f"The objective is a guess: {verb} {column.name!r}.")
    return replace(choices, objectives=[objective])


def _with_fidelity(table: Table, choices: Choices, roles: Roles) -> Choices:
    column = table.find(FIDELITY)
    if choices.fidelity or not column or column.name in {*roles, *choices.adjusted_inputs}:
        return choices
    if not 0 < len(column.levels) <= 5 or column.kind == "real":
        return choices
    roles[column.name] = Role.FIDELITY
    return replace(choices, fidelity=column.name)


def _with_derivatives(
    choices: Choices, columns: list[Column], roles: Roles, notes: list[str]
) -> Choices:
    """Map columns with names such as dy/dx, df_dx1 and d2f/dx1dx2."""
    names = [column.name for column in columns]
    found = {}
    for name in names:
        if name not in roles and (of := _derivative_named(name, names)):
            found[name], roles[name] = of, Role.DERIVATIVE
    if found:
        notes.append(f"Read as derivatives: {listed(list(found))}.")
    return replace(choices, derivatives={**choices.derivatives, **found})


def _derivative_named(name: str, names: list[str]) -> tuple[str, ...] | None:
    match = re.fullmatch(r"[d∂]([2²]?)_?(.+?)[/_][d∂]_?(.+)", name[:200])
    if not match or match[2] not in names:
        return None
    if not match[1]:
        return (match[2], match[3]) if match[3] in names else None
    for first in (one for one in names if match[3].startswith(one)):
        rest = match[3].removeprefix(first)
        second = first if rest in ("2", "²", "^2") else re.sub(r"^[_ ]?[d∂]_?", "", rest)
        if second in names:
            return match[2], first, second
    return None


def _role_notes(table: Table, roles: Roles, suspects: dict[str, str]) -> list[str]:
    def having(*wanted: Role) -> list[str]:
        return [name for name, role in roles.items() if role in wanted]

    notes = [f"Inputs: {', '.join(having(Role.INPUT))}."]
    for why in dict.fromkeys(filter(None, suspects.values())):
        names = [name for name, reason in suspects.items() if reason == why]
        notes.append(f"Taken as a result, not an input: {listed(names, 20)} ({why}).")
    kept = having(Role.ID, Role.STATE, Role.DATE, Role.NOTE, Role.BOOKKEEPING)
    if {RUN_ID, STATE_NAMES[0]} <= set(kept):
        # The columns that a table of suggestions adds would crowd out the user's own.
        kept = [
            name for name in kept if not is_written_by_us(table, table.column(name), roles[name])
        ]
    if kept:
        named = (f"{name} ({roles[name]})" for name in kept)
        notes.append(f"Not inputs: {first_few(named, 20)}.")
    return notes


def _doubts(table: Table, roles: Roles, choices: Choices) -> list[str]:
    """The last input may be the first result, if it is too rough for the others to predict."""
    inputs = [column for column in table.columns if roles[column.name] == Role.INPUT]
    return [
        f"{last.name!r} is taken as an input, but is named like a result. If it is one, ignore it."
        for last in inputs[1:][-1:]
        if last.kind == "real"
        and results.named_like_a_result(last)
        and last.name not in choices.adjusted_inputs
    ]
