"""Reversing a change, and finding out whether a later one depends on it.

A later change depends on an earlier one if it altered the same setting or the same run, or if
one of the two changed the problem in a way that the other's runs do not fit. The exception is
two corrections of different values of one run, which can be reversed in either order.
"""

import sqlite3
from dataclasses import dataclass, replace
from typing import Any

from surrogate_core.base.errors import ConflictError, InputError
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.runs import Run
from surrogate_core.study import checks
from surrogate_core.study.file import leases, log
from surrogate_core.study.file.log import Entry, Patch, Signature
from surrogate_core.study.file.store import Store
from surrogate_core.study.history.changes import walk_back
from surrogate_core.study.history.wording import describe, name_runs

# Candidates are designs of the problem, so neither can be reversed past a change of the other.
_TIED_SETTINGS = {"problem": "candidates", "candidates": "problem"}


@dataclass(frozen=True)
class Reversal:
    """What an undo or a redo would write, that in words, and why it must not if it must not."""

    entry: Entry
    restored: Patch
    description: str
    refusal: str


def undo_last(store: Store, signature: Signature) -> str | None:
    """Reverse the last change that is in effect, whoever made it, and return its label."""
    with store.writing("", signature) as connection, store.parsing():
        if (entry := log.last_in_effect(connection)) is None:
            return None
        bypassed = log.was_bypassed(connection, entry)
        restored = _plan(store, connection, entry, signature).restored if bypassed else entry.before
        store.reverse(entry, restored)
        return entry.label


def next_reversal(store: Store, signature: Signature, *, redo: bool) -> Reversal | None:
    """Return what reverses the source's last change or, for a redo, its last undo."""
    if not signature.source:
        return None
    with store.reading() as connection, store.parsing():
        entry = (log.last_undo if redo else log.last_in_effect)(connection, signature.source)
        return entry and _plan(store, connection, entry, signature)


def reverse_own(store: Store, signature: Signature, *, redo: bool) -> str | None:
    """Carry out the `next_reversal`, and return its description."""
    with store.writing("", signature):
        if (reversal := next_reversal(store, signature, redo=redo)) is None:
            return None
        if reversal.refusal:
            verb = "redo" if redo else "undo"
            raise ConflictError(f"Cannot {verb} “{reversal.description}”. {reversal.refusal}")
        store.reverse(reversal.entry, reversal.restored)
        return reversal.description


def _plan(store: Store, connection: sqlite3.Connection, entry: Entry, by: Signature) -> Reversal:
    *later, (_, written) = walk_back(store, connection, entry.id - 1)
    present, problem = store.present(), Problem.from_json(store.settings["problem"])
    restored, clashing = Patch(dict(entry.before.settings)), Patch()
    touched = Patch()
    for other, _ in later:
        touched.update(other.before)

    for key in entry.before.settings:
        for tied in {key, _TIED_SETTINGS.get(key, key)} & touched.settings.keys():
            if touched.settings[tied] != present.settings[tied]:
                clashing.settings[tied] = None
    for run_id, before in entry.before.runs.items():
        restored.runs[run_id], now = before, present.runs.get(run_id)
        if run_id in touched.runs and now != written.runs[run_id]:
            if merged := not problem.computed and _merged(before, written.runs[run_id], now):
                restored.runs[run_id] = merged
            else:
                clashing.runs[run_id] = None

    if "problem" in restored.settings:
        target = Problem.from_json(restored.settings["problem"])
        for run_id in touched.runs.keys() - restored.runs.keys():
            if not _fits(present.runs.get(run_id), problem, target):
                clashing.runs[run_id] = None
    elif "problem" in touched.settings:
        earlier = Problem.from_json(touched.settings["problem"])
        if not all(_fits(run, earlier, problem) for run in restored.runs.values()):
            clashing.settings["problem"] = None

    refusal = _blame(later, clashing, by) if clashing else ""
    if not refusal and (busy := leases.current(connection).keys() & restored.runs.keys()):
        refusal = f"The solver is working on {name_runs(list(busy)).lower()}."
    description = describe(written, entry.before, backwards=entry.kind != "undo") or entry.label
    return Reversal(entry, restored, description, refusal)


def _blame(later: list[tuple[Entry, Patch]], clashing: Patch, by: Signature) -> str:
    """Name the newest later change that is in the way, preferring one that is still in effect."""
    culprits = [
        (entry, written)
        for entry, written in later
        if entry.before.runs.keys() & clashing.runs.keys()
        or entry.before.settings.keys() & clashing.settings.keys()
    ]
    entry, written = min(culprits, key=lambda pair: bool(pair[0].undone or pair[0].kind == "undo"))
    what = describe(entry.before, written, backwards=entry.kind == "undo") or entry.label
    who = f" by {entry.author}" if entry.author else ""
    if entry.author == by.author:
        who = "" if entry.source == by.source else " in another tab or program"
    return f"A later change{who} depends on it: {what}."


def _merged(before: Run | None, written: Run | None, now: Run | None) -> Run | None:
    """Return `now` with one correction reversed, if the later ones are of other values."""
    if before is None or written is None or now is None:
        return None
    own, later = _corrections(written, before), _corrections(written, now)
    if own is None or later is None or own.keys() & later.keys():
        return None
    return replace(
        now,
        outputs={name: own.get(name, value) for name, value in now.outputs.items()},
        extras={name: own.get(name, value) for name, value in now.extras.items()},
    )


def _corrections(old: Run, new: Run) -> dict[str, Any] | None:
    """Return the results and extras that differ in `new`, or None if anything else does too."""
    if (
        replace(new, outputs=old.outputs, extras=old.extras) != old
        or (old.outputs.keys(), old.extras.keys()) != (new.outputs.keys(), new.extras.keys())
        or old.outputs.keys() & old.extras.keys()
    ):
        return None
    earlier = old.outputs | old.extras
    return {
        name: value for name, value in (new.outputs | new.extras).items() if value != earlier[name]
    }


def _fits(run: Run | None, old: Problem, new: Problem) -> bool:
    """Return whether a run of the `old` problem means the same in the `new` one."""
    if run is None or old == new:
        return True
    if [level.name for level in old.fidelities] != [level.name for level in new.fidelities]:
        return False
    try:
        checks.checked_inputs(new, run.inputs)
        return checks.reassigned(run, old, new) == run
    except InputError:
        return False
