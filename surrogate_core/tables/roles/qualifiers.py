"""Finding the columns that qualify the results: errors, derivatives and the fidelity."""

import re
from dataclasses import replace

from surrogate_core.tables.reading.table import Table
from surrogate_core.tables.roles.bookkeeping import (
    FIDELITY,
    Role,
)
from surrogate_core.tables.roles.choices import Choices
from surrogate_core.tables.roles.guesses import Roles
from surrogate_core.tables.roles.special_rows import replicates
from surrogate_core.tables.values.columns import Column
from surrogate_core.tables.values.layout import listed


def with_errors(
    columns: list[Column], choices: Choices, roles: Roles, spoken_for: set[str]
) -> Choices:
    found = replicates.find_error_columns(columns)
    errors = {
        output: name
        for output, name in found.items()
        if name not in roles and name not in spoken_for and output not in choices.errors
    }
    roles |= dict.fromkeys(errors.values(), Role.ERROR)
    return replace(choices, errors={**errors, **choices.errors})


def with_fidelity(table: Table, choices: Choices, roles: Roles) -> Choices:
    column = table.find(FIDELITY)
    if choices.fidelity or not column or column.name in {*roles, *choices.adjusted_inputs}:
        return choices
    if not 0 < len(column.levels) <= 5 or column.kind == "real":
        return choices
    roles[column.name] = Role.FIDELITY
    return replace(choices, fidelity=column.name)


def with_derivatives(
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
    for first in filter(match[3].startswith, names):
        rest = match[3].removeprefix(first)
        second = first if rest in ("2", "²", "^2") else re.sub(r"^[_ ]?[d∂]_?", "", rest)
        if second in names:
            return match[2], first, second
    return None
