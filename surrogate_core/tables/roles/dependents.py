"""Inputs that another input governs: a category's descriptors, and inputs with a condition."""

from dataclasses import replace

import numpy as np

from surrogate_core.problem.expressions import quote_name
from surrogate_core.problem.inputs import Descriptor, Input
from surrogate_core.tables.roles import evidence
from surrogate_core.tables.values.cells import means_blank
from surrogate_core.tables.values.columns import Column

_UNLIKELY = 0.005
_MOST_LEVELS = 12


def find_followers(columns: list[Column]) -> dict[str, Column]:
    """Return, for each column whose value a category's choice fixes, that category."""
    found: dict[str, Column] = {}
    categories = [c for c in columns if c.kind == "category" and len(c.levels) > 1]
    for category in sorted(categories, key=lambda column: -len(column.levels)):
        if category.name in found or category.missing:
            continue
        leaders = {leader.name for leader in found.values()} | {category.name}
        fixed = [
            column
            for column in columns
            if 1 < len(column.levels) <= len(category.levels)
            and column.name not in (*found, *leaders)
            and evidence.determines(category.codes, column)
        ]
        if not fixed:
            continue
        # If nothing else varies, the repeats of each choice are all the evidence that there is.
        rows = evidence.distinct_rows(columns)
        rows = rows if len(rows) > len(category.levels) else np.arange(len(category.values))
        chances = [evidence.chance_of_determining(category.codes, c, rows) for c in fixed]
        # Once one column surely follows the category, the others are no coincidence either.
        if min(chances) < _UNLIKELY:
            found |= {c.name: category for c, p in zip(fixed, chances, strict=True) if p < 0.3}
    return found


def descriptor(column: Column, category: Column) -> Descriptor:
    rows = np.unique(category.codes, return_index=True)[1]
    rows = rows[column.present[rows]]
    pairs = zip(category.rows(rows).entries, column.rows(rows).entries, strict=True)
    return Descriptor(column.name, category.name, list(pairs))


def with_conditions(inputs: list[Input], columns: list[Column], given: list[str]) -> list[Input]:
    """Return the inputs, with a condition on each whose blanks follow another input.

    Those named in `given` were defined by the user, and are left as they are.
    """
    parents = [
        (item, column)
        for item, column in zip(inputs, columns, strict=True)
        if (item.is_chosen or item.held_value is not None)
        and column.missing < len(column.values)
        and (item.options or len(column.levels) <= _MOST_LEVELS or 0 in column.levels[:1])
    ]
    parents.sort(key=lambda parent: len(parent[1].levels))
    changed = []
    for item, column in zip(inputs, columns, strict=True):
        blank = column.missing and all(map(means_blank, set(column.words.values())))
        if item.is_chosen and item.name not in given and blank:
            conditions = (_condition(column, *parent) for parent in parents)
            if when := next(filter(None, conditions), None):
                item = replace(item, when=when)  # type: ignore[call-arg]
        changed.append(item)
    return changed


def with_patterned_blanks(columns: list[Column]) -> list[str]:
    """Return the columns that are blank at just some of the levels of another."""
    governors = [c for c in columns if not c.missing and 1 < len(c.levels) <= _MOST_LEVELS]
    return [
        column.name
        for column in columns
        if 1 < column.missing < len(column.values) - 1
        and any(_blanks_follow(column, c) for c in governors if 2 * len(c.levels) <= len(c.values))
    ]


def _blanks_follow(column: Column, governor: Column) -> bool:
    applying = np.unique(governor.codes[column.present])
    return bool((np.isin(governor.codes, applying) == column.present).all())


def _condition(column: Column, parent: Input, governor: Column) -> str | None:
    if governor.missing >= column.missing:
        return None
    applying = np.unique(governor.codes[column.present])
    if not len(applying) or applying[0] < 0 or not _blanks_follow(column, governor):
        return None
    count = len(column.values)
    if min(column.missing, count - column.missing) < 2:
        return None
    name, values = quote_name(parent.name), [governor.levels[code] for code in applying]
    if governor.kind == "integer":
        values = list(map(int, values))
    if parent.bounds is None:
        if len(governor.levels) > count / 2 or (
            parent.options and not set(values) & set(parent.options)
        ):
            return None
        return f"{name} == {values[0]!r}" if len(values) == 1 else f"{name} in {values!r}"
    if np.ptp(applying) >= len(applying):
        return None
    if applying[0] == 0:
        return f"{name} <= {values[-1]!r}"
    if applying[-1] < len(governor.levels) - 1:
        return f"{name} == {values[0]!r}" if len(values) == 1 and parent.is_whole else None
    return f"{name} > 0" if governor.levels[applying[0] - 1] == 0 else f"{name} >= {values[0]!r}"
