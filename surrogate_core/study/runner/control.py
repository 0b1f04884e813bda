"""Following and steering a runner from any process. All of it goes through the study."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from typing import Any

from surrogate_core.base.errors import InputError
from surrogate_core.evaluators import processes
from surrogate_core.problem.inputs import whole_number
from surrogate_core.problem.runs import State
from surrogate_core.study.problem_file import read_problem_file
from surrogate_core.study.study import Study

LEASE_SECONDS = 60.0
_ACTIVE = ("running", "pausing")


@dataclass(frozen=True)
class RunnerStatus:
    """`state` is idle (never run), running, pausing, paused, blocked, finished or interrupted.

    Blocked is a pause that the solver caused, by early failures or by lost runs.
    log: the solver's output, if that is why the runner stopped. running: the runs in progress.
    """

    state: str = "idle"
    message: str = "No solver has been run for this study."
    log: str = ""
    running: tuple[int, ...] = ()
    problem_file: str = ""

    @property
    def active(self) -> bool:
        return self.state in _ACTIVE


def runner_status(study: Study) -> RunnerStatus:
    record = _record(study)
    try:
        state, message, log, file = (str(record[k]) for k in ("state", "message", "log", "file"))
        if state not in _ACTIVE:
            return RunnerStatus(state, message, log, (), file)
        running = tuple(sorted(study.leases()))
        if processes.is_here(record["process"]):
            alive = processes.find(record["process"]) is not None
        else:
            alive = bool(running) or 0 <= time.time() - record["since"] < LEASE_SECONDS
    except (KeyError, TypeError, ValueError, OverflowError):
        return RunnerStatus()
    if alive:
        return RunnerStatus(state, message, log, running, file)
    return RunnerStatus("interrupted", "The runner was killed. Start it to resume.", "", (), file)


def pause(study: Study) -> None:
    """Have the runner finish the runs in progress and exit."""
    with study.change("Pause"):
        if runner_status(study).active:
            announce(study, "pausing", "Pausing once the runs in progress have finished.")


def extend(study: Study, runs: int) -> None:
    """Add to the budget. A runner at work carries on into it."""
    runs = whole_number("The number of further runs", runs, 1, 10**9)
    with study.change("Extend the budget"):
        study.configure(budget=max(study.budget or 0, spent(study)) + runs)


def spent(study: Study) -> int:
    """How much of the budget has gone."""
    return sum(run.state in (State.DONE, State.FAILED) for run in study.runs)


def launch(path: str | os.PathLike[str], study_path: str | os.PathLike[str] | None = None) -> None:
    """Start a runner that outlives this process, and wait until it has taken the study."""
    file = read_problem_file(path, study_path)

    def holder() -> Any:
        exists = file.study.is_file() and file.study.stat().st_size
        return _record(Study.open(file.study)).get("process") if exists else None

    before = holder()
    module = "surrogate_core.study.runner"
    with tempfile.TemporaryFile() as errors:
        process = processes.start_group(
            [sys.executable, "-P", "-m", module, str(file.path), str(file.study)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=errors,
        )
        threading.Thread(target=process.wait, daemon=True).start()
        while process.returncode is None and holder() == before:
            time.sleep(0.1)
        if process.returncode:
            errors.seek(0)
            last_line = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise InputError(last_line or "The runner was ended before it could start.")


def take(study: Study, problem_file: str) -> None:
    """Become the study's one runner. The leases of a dead one are void at once."""
    with study.change("Start the runner"):
        if runner_status(study).active:
            other = _record(study)["process"]
            raise InputError(
                f"This study already has a runner: process {other['pid']} on {other['host']}. "
                "Stop it first; one on another machine is given up a minute after it dies."
            )
        for run_id in study.leases():
            study.release(run_id)
        me: dict[str, Any] = {"process": processes.identity(os.getpid()), "since": time.time()}
        announce(study, "running", "The solver is running.", file=problem_file, **me)


def announce(study: Study, state: str, message: str, log: str = "", **more: Any) -> None:
    with study.change("Update the runner's state"):
        news = {"state": state, "message": message, "log": log} | more
        study.configure(info={"runner": _record(study) | news})


def _record(study: Study) -> dict[str, Any]:
    record = study.info.get("runner")
    return record if isinstance(record, dict) else {}
