"""Rows without results that list the designs to choose from, and are not runs at all."""

import math
import re
from typing import Any

import numpy as np

from surrogate_core.base.errors import InputError
from surrogate_core.numerics import Array
from surrogate_core.problem.definition import Problem
from surrogate_core.tables.reading.table import Table
from surrogate_core.tables.roles import evidence
from surrogate_core.tables.roles.bookkeeping import RUN_ID, STATE_NAMES

CANDIDATE = "candidate"
_UNDER_WAY = re.compile(r"running|queued|submitted|not calculated", re.IGNORECASE)
_FEWEST = 8
# This many are a list to choose from even if they make no grid.
_LIBRARY = 100


def candidate_rows(table: Table, problem: Problem, unrun: Array, waiting: Array) -> Array:
    """Return which rows are candidates.

    `unrun` marks the rows with no result and no word of failure; `waiting` marks those of them
    that say that they are still to come.
    """
    marked = rows_saying(table, re.compile(CANDIDATE, re.IGNORECASE)) & unrun
    if marked.any() or is_ours(table):
        return marked
    idle = unrun & ~rows_saying(table, _UNDER_WAY)
    for item in (item for item in problem.inputs if item.is_required):
        idle &= column.present if (column := table.find(item.name)) else False
    rows = idle & waiting if waiting.any() else idle & _blanks_are_unrun(idle)
    if rows.sum() < max(_FEWEST, len(table) / 4):
        return marked
    columns = [table.column(item.name) for item in problem.inputs if item.is_chosen]
    designs = evidence.combinations_of(columns).max() + 1
    grid = math.prod(len(column.levels) + bool(column.missing) for column in columns)
    is_grid = designs >= 0.5 * grid and (len(columns) > 1 or waiting.mean() > 0.5)
    is_library = waiting.any() and rows.sum() >= _LIBRARY and rows.mean() > 0.75
    return rows if is_grid or is_library else marked


def _blanks_are_unrun(blank: Array) -> bool:
    """Return whether the other rows are few or far apart, where failures would fill a region."""
    finished = ~blank
    stretches = np.count_nonzero(np.diff(finished, prepend=False) & finished)
    scattered = blank.mean() > 0.5 and stretches >= 0.6 * finished.sum()
    return bool(finished.any() and (scattered or blank.mean() >= 0.9))


def at_held_values(problem: Problem, designs: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return the candidates that agree with every held input."""
    for item in (item for item in problem.inputs if item.held_value is not None):
        designs = [design for design in designs if item.covering([design[item.name]]) == item]
        if not designs:
            raise InputError(
                f"No candidate has {item.name} = {item.held_value}. Hold it at another value."
            )
    return designs


def is_ours(table: Table) -> bool:
    """Return whether the table was downloaded from a study."""
    return table.find(RUN_ID) is not None and any(map(table.find, STATE_NAMES))


def rows_saying(table: Table, words: re.Pattern[str]) -> Array:
    """Return which rows have one of these words in place of a number, or as their state."""
    found = np.zeros(len(table), dtype=bool)
    for column in table.columns:
        said = {word for word in set(column.words.values()) if words.fullmatch(word)}
        found[[row for row, word in column.words.items() if word in said]] = True
        if not column.numeric and re.search("state|status", column.name, re.IGNORECASE):
            found |= np.isin(column.values, list(filter(words.fullmatch, column.levels)))
    return found
