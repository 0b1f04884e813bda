"""Checking every part of a study's file that came from somebody else, undo history included."""

import json
import sqlite3
from pathlib import Path
from typing import Any

from surrogate_core.base.progress import checkpoint
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.inputs import Category, Fixed, whole_number
from surrogate_core.problem.runs import Run, State
from surrogate_core.search import Strategy
from surrogate_core.study import checks
from surrogate_core.study.file import schema as shapes
from surrogate_core.study.file.schema import check_shape
from surrogate_core.study.file.store import MALFORMED, StorageError, Store
from surrogate_core.study.settings import stored_settings
from surrogate_core.study.study import Study
from surrogate_core.tables.roles.rows import Mapped
from surrogate_core.tables.values.layout import Layout

_UNDOABLE = {"problem", "strategy", "seed", "budget", "candidates"}
# What a runner on the other machine kept: its process, and where its runs' folders were.
_RUNNERS_INFO = ("runner", "run_key", "problem_file", "early_failures")
# Where the models' tuning last ended. Only a fit could check these, and fits do not need them.
_WARM_STARTS = ("tuning", "shape")


def validate_upload(path: Path) -> Study:
    """The study in a scratch copy, which is rewritten without runners' state and warm starts."""
    store = Store(path)
    try:
        with store.writing(None) as connection:
            if connection.execute("PRAGMA integrity_check(1)").fetchone()[0] != "ok":
                raise ValueError("its pages do not fit together")
            _vet(connection)
    except StorageError:
        raise
    except MALFORMED as error:
        raise StorageError(
            f"{path.name} is not a valid study: {str(error)[:300].rstrip('.')}."
            " Download it again from where it was made."
        ) from None
    return Study.open(path, read_only=True)


def _vet(connection: sqlite3.Connection) -> None:
    rows = connection.execute("SELECT key, value FROM settings").fetchall()
    settings = {key: json.loads(value) for key, value in rows}
    problem = _checked_problem({key: settings[key] for key in _UNDOABLE})
    runs = {}
    stored = connection.execute("SELECT id, withdrawn, body FROM runs").fetchall()
    for run_id, withdrawn, text in stored:
        checkpoint(None, "Checking the study")
        body = json.loads(text)
        run = _shaped_run(run_id, body)
        if not withdrawn:
            runs[run_id] = run
            _check_run(run, problem)
        connection.execute("UPDATE runs SET body = ? WHERE id = ?", (_compact(body), run_id))
    _vet_history(connection, {key: settings[key] for key in _UNDOABLE}, runs)
    info = _compact(_checked_info(settings["info"]))
    connection.execute("UPDATE settings SET value = ? WHERE key = 'info'", (info,))
    connection.execute("UPDATE settings SET value = 1 WHERE key = 'revision'")
    connection.execute("UPDATE settings SET revision = 1")
    connection.execute("UPDATE runs SET revision = 1")
    connection.execute("DELETE FROM leases")


def _vet_history(
    connection: sqlite3.Connection, settings: dict[str, Any], runs: dict[int, Run]
) -> None:
    """Every state that undo can reach must be valid too."""
    problem = Problem.from_json(settings["problem"])
    steps = connection.execute("SELECT id, label, before FROM history ORDER BY id DESC").fetchall()
    for step, label, text in steps:
        checkpoint(None, "Checking the study's history")
        before = json.loads(text)
        check_shape(label, str, "the name of a change")
        check_shape(before, shapes.CHANGE, "a change")
        if before["settings"]:
            settings |= before["settings"]
            problem = _checked_problem(settings)
        changed = {whole_number("A run's ID", int(key), 0): key for key in before["runs"]}
        for run_id, key in changed.items():
            runs.pop(run_id, None)
            if (body := before["runs"][key]) is not None:
                runs[run_id] = _shaped_run(run_id, body)
        for run_id in runs if "problem" in before["settings"] else changed.keys() & runs.keys():
            _check_run(runs[run_id], problem)
        connection.execute("UPDATE history SET before = ? WHERE id = ?", (_compact(before), step))


def _checked_problem(settings: dict[str, Any]) -> Problem:
    """The problem, once the other settings have passed the checks on new ones."""
    check_shape(settings, dict.fromkeys(_UNDOABLE, object), "the settings")
    problem = Problem.from_json(settings["problem"])
    objects = {"problem": problem, "strategy": Strategy(**settings["strategy"])}
    stored = stored_settings(problem, settings | objects)
    if stored["candidates"] != settings["candidates"]:
        raise ValueError("its candidates are not designs of its problem")
    return problem


def _checked_info(info: Any) -> dict[str, Any]:
    check_shape(info, shapes.INFO, "the notes on the study")
    if table := info.get("table"):
        Layout(**table["layout"])
        Mapped(**table["mapped"])
        for line, reason in table["skipped"] + table["failed"]:
            check_shape(line, int, "a row's number")
            check_shape(reason, str, "a note on a row")
    return {key: value for key, value in info.items() if key not in _RUNNERS_INFO}


def _shaped_run(run_id: int, body: Any) -> Run:
    """Also takes the warm starts out of `body`."""
    check_shape(body, shapes.RUN, f"run {run_id}")
    if body["id"] != whole_number("A run's ID", run_id, 0):
        raise ValueError(f"run {run_id} calls itself run {body['id']}")
    body.pop("warm_start", None)
    memo = body.get("memo", body.get("search_state", {}))
    for key in _WARM_STARTS:
        memo.pop(key, None)
    checks.checked_state(memo.get("state", State.DONE))
    if "settled" in memo and "basin" not in memo:
        raise ValueError(f"run {run_id}, memo lacks its basin")
    if any(len(pair) != 2 or pair[0] is None for pair in body.get("predicted", {}).values()):
        raise ValueError(f"run {run_id} has a prediction that is not a mean and a deviation")
    return Run.from_json(body)


def _check_run(run: Run, problem: Problem) -> None:
    if run.inputs.keys() != set(problem.input_names) or run.outputs.keys() & run.inputs.keys():
        raise ValueError(f"run {run.id} does not have the problem's inputs")
    for item in problem.inputs:
        if not isinstance(item, Category | Fixed):
            check_shape(run.inputs[item.name], (float, None), f"run {run.id}, {item.name}")
    if run.fidelity is not None:
        whole_number(f"The fidelity of run {run.id}", run.fidelity, 0, 1000)


def _compact(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"))
