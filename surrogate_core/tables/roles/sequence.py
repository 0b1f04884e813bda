"""Columns that tell when a run was made: blocks, phases of a search, and counters."""

import re

import numpy as np

from surrogate_core.tables.roles import evidence
from surrogate_core.tables.roles.bookkeeping import Role, is_a_path, plain_name
from surrogate_core.tables.roles.guesses import Guess, Guesses
from surrogate_core.tables.values.cells import words_of
from surrogate_core.tables.values.columns import Column

_NUMBER = r"( (no|nr|number|#))?"
_BLOCK = re.compile(rf"(blocks?|blk|bloque|bloco?|whole plots?){_NUMBER}")
_OCCASION = re.compile(rf"(day|week|batch|lot|plate|session|charge){_NUMBER}")
_ROUND = re.compile(rf"(round|generation|gen|iteration|iter|campaign){_NUMBER}")
_CODE = re.compile(r"[^\W\d]*[ _#-]?\d+|[A-Z]|[IVX]+|(mon|tue|wed|thu|fri|sat|sun)\w*", re.I)
_FIRST_PLAN = {"sobol", "lhs", "latin", "halton", "init", "initial", "initialization", "doe",
               "random", "seed", "screening", "manual"}  # fmt: skip


def occasion_guess(column: Column, has_run_order: bool, hemmed: bool) -> Guess | None:
    """Return a guess if the column names each run's block, or its phase of a search.

    `hemmed` says that it stands between bookkeeping and the results, apart from all the inputs.
    """
    if column.missing:
        column = column.rows(np.flatnonzero(column.present))
    name, count = plain_name(column), len(column.levels)
    if not count or column.kind == "real" or 2 * count > len(column.values) + 1:
        return None
    lengths = evidence.stretches(column)
    together = len(lengths) == count
    numbered = evidence.is_numbered(column)
    if _BLOCK.fullmatch(name) and (numbered or not column.numeric):
        # The blocks of a neural network are counted, and come in no order.
        if together or has_run_order or name != "blocks" or evidence.is_balanced(column):
            return Guess(Role.BLOCK, "its name, and its few groups of runs")
        return Guess(Role.INPUT, "it is named like a block", (Role.BLOCK,))
    if count < 2:
        return None
    coded = not column.numeric and all(_CODE.fullmatch(level) for level in column.levels)
    if _OCCASION.fullmatch(name) and (numbered or coded):
        sure = together or coded
        return Guess(
            Role.BLOCK, "it names or numbers groups of runs", () if sure else (Role.INPUT,)
        )
    if together and numbered and _ROUND.fullmatch(name):
        return Guess(Role.BOOKKEEPING, "it counts the rounds of a search")
    if together and not column.numeric and _FIRST_PLAN & set(words_of(str(column.values[0]))):
        why = "it changes only between the phases of a search"
        # Methods that are compared get the same number of runs each.
        if np.ptp(lengths) or "generation" in name:
            return Guess(Role.BOOKKEEPING, why)
        return Guess(Role.BOOKKEEPING, why, (Role.INPUT,))
    if together and hemmed and not column.numeric:
        why = "it stands apart from the inputs, and changes only between phases"
        return Guess(Role.BOOKKEEPING, why, (Role.INPUT,))
    return None


def counters(inputs: list[Column], groups: list[Column]) -> Guesses:
    """Return guesses for counters among `inputs`, and for the blocks in which they restart.

    `groups` are the other columns that could mark those blocks.
    """
    found: Guesses = {}
    for column in filter(evidence.is_numbered, inputs):
        others = [other for other in inputs if other is not column and len(other.levels) > 1]
        if not others:
            continue
        rows = np.flatnonzero(column.present)
        marks = [group.rows(rows) for group in groups] if column.missing else groups
        if column.missing:
            column, *others = (other.rows(rows) for other in (column, *others))
        count = len(column.values)
        if len(column.levels) == count >= 8 and evidence.is_designed(others):
            why = "it numbers the runs of a plan that is complete without it"
            found[column.name] = Guess(Role.ID, why)
        else:
            found |= _restarting(column, others, marks)
    return found


def _restarting(column: Column, others: list[Column], groups: list[Column]) -> Guesses:
    starts = column.values == column.levels[0]
    counts = np.append(False, np.diff(column.values) == 1)
    if not (starts | counts).all() or starts.sum() < 2 or len(column.levels) < 4:
        return {}
    cycle = np.cumsum(starts)
    varying = [other for other in others if not evidence.determines(cycle, other)]
    first = np.column_stack([other.codes[cycle == 1] for other in (column, *varying)]) * 1.0
    # In a nested sweep the other inputs stand still, or move smoothly, while this one counts.
    if not varying or (len(varying) == 1 and is_a_path(first)):
        return {}
    marks = [
        other
        for other in (*groups, *others)
        if len(other.levels) == cycle[-1] and evidence.determines(cycle, other)
    ]
    lengths = np.bincount(cycle)[1:]
    if not marks and not np.ptp(lengths[:-1]):
        return {}
    why = "it counts the rows, and starts again in each block"
    named = [mark for mark in marks if mark in groups]
    sure = named or np.ptp(lengths)
    found = {column.name: Guess(Role.ID, why, () if sure else (Role.INPUT,))}
    if marks and not named:
        why = f"{column.name!r} starts counting again wherever it changes"
        blocks = evidence.is_numbered(marks[0])
        roles = (Role.BLOCK, Role.INPUT) if blocks else (Role.INPUT, Role.BLOCK)
        found[marks[0].name] = Guess(roles[0], why, roles[1:])
    return found
