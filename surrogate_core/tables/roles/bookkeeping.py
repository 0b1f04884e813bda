"""Recognising the columns that are neither inputs nor results: IDs, dates, notes and states."""

import re
from enum import StrEnum

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.problem.runs import State
from surrogate_core.tables.reading.exporters import DAKOTA, OPTUNA, WORKBENCH
from surrogate_core.tables.reading.table import Table
from surrogate_core.tables.values import cells
from surrogate_core.tables.values.columns import NOTE_NAME, Column

RUN_ID, FIDELITY = "run_id", "fidelity"
# Where a table's own `run_id` is kept if it holds anything but whole numbers.
OWN_RUN_ID = "original_run_id"
# The second is for tables that have a column of their own called "state".
STATE_NAMES = ("state", "run_state")


class Role(StrEnum):
    INPUT = "input"
    OUTPUT = "output"
    RESULT = "result"
    ID = "id"
    STATE = "state"
    DATE = "date"
    NOTE = "note"
    BOOKKEEPING = "bookkeeping"
    DERIVATIVE = "derivative"
    FIDELITY = "fidelity"
    IGNORED = "ignored"
    LABEL = "label"
    FLAG = "flag"
    COPY = "copy"
    ERROR = "error"
    DESCRIPTOR = "descriptor"
    MEASURED = "measured"
    BLOCK = "block"


_COUNTED = "run|trial|case|sample|specimen|test|exp|experiment|design|point|sim|simulation|job|eval"
_ID = re.compile(
    rf"(({_COUNTED}|row|std|design point) ?)?(id|no|nr|num|number|#|name|label|order|index|idx)?"
    r"|.* id|dp|iter|iteration|evaluation|serial( no| number)?|uuid|unnamed \d+|lauf|versuch"
)
_DATE = re.compile(r"(.* )?(date|datetime|timestamp|time stamp|datum|fecha)( .*)?|created|updated")
_ADMINISTRATION = re.compile(
    r"(wall|cpu|elapsed|solver?) ?(clock )?time.*|run ?time.*|elapsed.*|host ?(name)?|"
    r"(random )?seed|(exit|return|error) code|rep|replicate|repeat|repetition|pt ?type|"
    r"cent(er|re) ?p(oin)?t"
)
_STATE = re.compile(r"(.* )?(state|status|outcome|converged|success|failed)|result|ok")
_DONE = re.compile(
    r"done|ok(ay)?|completed?|finished|success(ful)?|succeeded|converged|pass(ed)?|good"
)
_EXCLUDED = re.compile(r"excluded?|pruned|ignored?|skip(ped)?|outlier|cancell?ed")
_FORECAST = re.compile(r"pred|predicted|prediction|expected|acquisition|posterior")
_CHANCES = ("chance_improvement", "chance_feasible", "chance_failure")
TRUTH = dict.fromkeys(["true", "yes", "y", "1"], True)
TRUTH |= dict.fromkeys(["false", "no", "n", "0"], False)
_EXPORTED = {
    DAKOTA: re.compile(r"interface"),
    WORKBENCH: re.compile(r"(?!p \d).*"),
    OPTUNA: re.compile(r"duration|(user|system) attrs.*|intermediate values.*|distributions.*"),
}


def plain_name(column: Column) -> str:
    """Return the name as lower-case words, without its unit."""
    return " ".join(cells.words_of(cells.split_unit(column.title or column.name)[0]))


def bookkeeping_role(table: Table, column: Column) -> Role | None:
    name = plain_name(column)
    exported = _EXPORTED.get(table.exporter)
    if column.declared in ("input", "output"):
        return None
    if table.exporter == OPTUNA and name.startswith(("params ", "value")):
        return None
    if exported and exported.fullmatch(" ".join(cells.words_of(column.name))):
        return Role.ID if name == "name" and _is_id(table, column) else Role.BOOKKEEPING
    if _STATE.fullmatch(name) and row_states(column) is not None:
        return Role.STATE
    if _is_id(table, column):
        return Role.ID
    if _DATE.fullmatch(name) or (column.kind == "text" and _holds_dates(column)):
        return Role.DATE
    if NOTE_NAME.fullmatch(name) or column.kind == "text":
        return Role.NOTE
    if _ADMINISTRATION.fullmatch(name) or column.declared or _is_prediction(table, column):
        return Role.BOOKKEEPING
    if any(_FORECAST.fullmatch(word) for word in name.split()):
        stems = (plain_name(other) for other in table.columns if other is not column)
        if any(f" {stem} " in f" {name} " for stem in stems if stem):
            return Role.BOOKKEEPING
    return None


def row_states(column: Column) -> list[State | None] | None:
    """Return each row's state, or None if the column holds something else."""
    name = plain_name(column)
    found = {level: _state(str(level), name) for level in set(column.entries) - {None}}
    if found and 2 * sum(state is not None for state in found.values()) < len(found):
        return None
    return [found.get(entry) for entry in column.entries]


def _state(text: str, name: str) -> State | None:
    word = " ".join(cells.words_of(text))
    if word in TRUTH and name.endswith(("converged", "success", "failed", "ok")):
        return State.DONE if TRUTH[word] != name.endswith("failed") else State.FAILED
    if cells.means_waiting(word):
        return State.PENDING
    if _EXCLUDED.fullmatch(word):
        return State.EXCLUDED
    if _DONE.fullmatch(word):
        return State.DONE
    return State.FAILED if cells.means_failure(word) else None


def is_a_path(values: Array) -> bool:
    """Return whether each row is near the last, so that any column predicts the others."""
    values = values[~np.isnan(values).any(axis=1)]
    if len(values) < 3:
        return False
    with np.errstate(all="ignore"):
        return bool((np.diff(values, axis=0).var(axis=0) <= 0.5 * values.var(axis=0)).all())


def _is_id(table: Table, column: Column) -> bool:
    name = plain_name(column)
    if column.name == RUN_ID or name in ("id", "run id", "eval id", "mc id"):
        return column.kind != "real" or name != "id" or not column.levels
    named = name not in ("", "order") and _ID.fullmatch(name) is not None
    unique = (named or column.kind == "integer") and len(
        column.levels
    ) >= 0.9 * column.present.sum()
    if column.kind == "real":
        return named and _counts_after_the_point(column)
    if column.kind != "integer":
        return named and unique
    counting = column.levels[0] in (0, 1) and column.levels[-1] - column.levels[0] == len(table) - 1
    counts_rows = counting and bool((np.diff(column.values) == 1).all())
    unnamed = name == "c 1" and bool(table.layout.header_row)
    leads = column is table.columns[0] and len(table.columns) > 2
    rising = bool((np.diff(column.values[column.present]) > 0).all())
    named = named and (rising or not re.fullmatch(_COUNTED, name) or name == "run")
    if unique and (named or unnamed):
        return True
    # Rows may have been deleted, or the count may go on from an earlier table.
    nearly_counts = (
        len(table) > 1
        and rising
        and not column.missing
        and (np.diff(column.values) == 1).mean() >= 0.8
    )
    if len(table) < 10 or len(table.columns) < 3 or not (counts_rows or (leads and nearly_counts)):
        return False
    # In a sweep over 1, 2, 3, … the other columns change smoothly from row to row.
    others = [other.values for other in table.columns if other.numeric and len(other.levels) > 1]
    return not is_a_path(np.column_stack(others))


def _counts_after_the_point(column: Column) -> bool:
    """Return whether the numbers are IDs such as 0.9, 0.10, 0.11, whose last zeros are lost."""
    counts = [
        repr(value).partition(".")[2] for value in column.values[column.present][:200].tolist()
    ]
    numbers = np.array([int(count) if count.isdigit() else -9 for count in counts])
    return len(numbers) > 2 and bool((np.diff(numbers) == 1).mean() >= 0.6)


def _holds_dates(column: Column) -> bool:
    sample = column.values[column.present][:20]
    return 2 * sum(map(cells.is_date, sample)) > len(sample)


def is_written_by_us(table: Table, column: Column, role: Role | None) -> bool:
    """Return whether each download writes this column afresh. Any other is the user's own."""
    if column is table.find(RUN_ID):
        return column.kind == "integer" or not column.levels
    if role == Role.STATE:
        return column.name in STATE_NAMES
    return _is_prediction(table, column) and any(map(table.find, (RUN_ID, *STATE_NAMES)))


def _is_prediction(table: Table, column: Column) -> bool:
    """Return whether it is one of the columns that a table of suggestions adds beside an output."""
    if column.name in _CHANCES:
        return True
    output, _, suffix = column.name.rpartition("_")
    pair = {f"{output}_mean", f"{output}_std", output}
    return suffix in ("mean", "std") and pair <= set(table.names)
