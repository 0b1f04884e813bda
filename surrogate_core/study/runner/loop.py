"""Driving a solver unattended: keep the workers busy until there is a reason to stop."""

import hashlib
import os
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import suppress

from threadpoolctl import threadpool_limits

from surrogate_core.base.errors import InputError, SpaceExhaustedError
from surrogate_core.evaluators.outcome import Done, Failed, Lost, Outcome
from surrogate_core.evaluators.solver import Job
from surrogate_core.evaluators.workers import open_workers, outcome_of, stop, submit
from surrogate_core.problem.runs import Run, State
from surrogate_core.study.problem_file import ProblemFile
from surrogate_core.study.runner import ledger
from surrogate_core.study.runner.control import (
    LEASE_SECONDS,
    RunnerStatus,
    announce,
    runner_status,
    spent,
)
from surrogate_core.study.runner.early_failures import EarlyFailures

FIRST_WAIT_SECONDS = 1.0
_LONGEST_WAIT_SECONDS = 60.0
# Before the solver has ever worked, a loss is more likely a fault in the set-up than a mishap.
_UNPROVEN_RETRIES = 2
_KILLS_THAT_BLAME_THE_DESIGN = 3


class Runner:
    """Creating one takes the file's study; `run` gives it back."""

    def __init__(self, file: ProblemFile) -> None:
        self.file = file
        self.study, self._notes = ledger.take_study(file)
        set_up = hashlib.sha256(repr(file.solvers).encode(errors="replace")).hexdigest()
        self._early = EarlyFailures(self.study, set_up, file.pause_after)
        self._jobs: dict[Future[Outcome], Job] = {}
        self._losses: Counter[int] = Counter()
        self._kills: Counter[int] = Counter()
        self._not_before: dict[int, float] = {}
        self._ending: RunnerStatus | None = None
        self._renewed = time.monotonic()
        self._said: set[str] = set()

    def run(self, watcher: Callable[[Run | str], None] = lambda event: None) -> RunnerStatus:
        """Work until done or paused. `watcher` is given each finished run, and notes."""
        self._watcher = watcher
        try:
            for note in self._notes:
                self._say(note)
            # One BLAS thread, as the cores are for the solvers.
            with threadpool_limits(1), open_workers(self.file.workers, self.file.cluster) as pool:
                try:
                    ending = self._work(pool)
                finally:
                    stop(self._jobs)
        except BaseException as error:
            with suppress(InputError):
                self._leave(RunnerStatus("interrupted", str(error) or "The runner was stopped."))
            raise
        self._leave(ending)
        return runner_status(self.study)

    def _work(self, pool: Executor) -> RunnerStatus:
        while True:
            ending = self._reason_to_stop()
            # A finished study asks for no more runs, but works off those already pending.
            halted = ending is not None and ending.state != "finished"
            for run in () if halted else self._next_runs(may_ask=not ending):
                self._start(pool, run)
            if self._jobs:
                for future in wait(self._jobs, 0.25, FIRST_COMPLETED).done:
                    self._finish(self._jobs.pop(future), outcome_of(future))
            elif ending and (halted or not self._waiting()):
                return ending
            else:
                time.sleep(0.05)
            self._renew_leases()

    def _reason_to_stop(self) -> RunnerStatus | None:
        study, deadline = self.study, self.file.deadline
        if runner_status(study).state == "pausing":
            return RunnerStatus("paused", "Paused on request. Start again to resume.")
        if deadline is not None and time.time() >= deadline:
            return RunnerStatus("paused", "The deadline has passed. Start again to resume.")
        if self._ending is None and spent(study) >= self._budget:
            log = "" if self._early.has_worked else "".join(run.log for run in study.runs[-1:])
            return RunnerStatus("finished", f"The budget of {self._budget} runs is spent.", log)
        if self._early.suspicious and self._early.probe is None:
            return RunnerStatus("blocked", *self._early.describe())
        return self._ending

    @property
    def _budget(self) -> int:
        return self.study.budget or self.file.budget

    def _waiting(self) -> list[Run]:
        """The pending runs that are not in progress, and that the budget has room for."""
        started = {job.run for job in self._jobs.values()}
        runs = [run for run in self.study.runs if run.state == State.PENDING]
        if any(run.id == self._early.probe for run in runs):
            return [run for run in runs if run.id == self._early.probe and not started]
        self._early.probe = None
        room = max(0, self._budget - spent(self.study) - len(started))
        return [run for run in runs if run.id not in started][:room]

    def _next_runs(self, may_ask: bool) -> list[Run]:
        free = self.file.workers - len(self._jobs)
        # A run that waits to be tried again keeps its worker, so an outage asks for no more.
        runs = self._waiting()[:free]
        count = min(free, self._budget - spent(self.study) - len(self._jobs)) - len(runs)
        if may_ask and count > 0 and self._early.probe is None:
            runs += self._ask(count)
        return [run for run in runs if self._not_before.get(run.id, 0) <= time.monotonic()]

    def _ask(self, count: int) -> list[Run]:
        try:
            if reason := ledger.stopping_reason(self.file, self.study):
                self._ending = RunnerStatus("finished", reason)
                return []
            return self.study.ask(count)
        except SpaceExhaustedError as error:
            self._ending = RunnerStatus("finished", str(error))
            return []

    def _start(self, pool: Executor, run: Run) -> None:
        job = ledger.job_for(self.file, self.study, run)
        self._claim(job)
        self._jobs[submit(pool, job)] = job

    def _finish(self, job: Job, outcome: Outcome) -> None:
        if isinstance(outcome, Lost) and outcome.killed:
            self._kills[job.run] += 1
            if self._kills[job.run] >= _KILLS_THAT_BLAME_THE_DESIGN:
                outcome = Failed(f"{outcome.reason} It was each time it was tried.", outcome.log)
        if isinstance(outcome, Lost):
            self.study.release(job.run)
            self._try_again(job, outcome)
        elif run := self._record(job, outcome):
            job.folder.write("told")
            self._watcher(run)
            ledger.remove_unwanted_folders(self.file, self.study)

    def _record(self, job: Job, outcome: Done | Failed) -> Run | None:
        study = self.study
        with study.change(f"Record run {job.run}"):
            study.release(job.run)
            run = next((run for run in study.runs if run.id == job.run), None)
            if run is None or run.state == State.DONE or run.inputs != job.inputs:
                notes = [f"Run {job.run} was edited meanwhile; its result is only in its folder."]
                run = None
            else:
                run, notes = ledger.record(study, run, outcome)
                notes += filter(None, [self._early.observe(run)])
        for note in notes:
            self._say(note)
        return run

    def _try_again(self, job: Job, loss: Lost) -> None:
        losses = self._losses[job.run] = self._losses[job.run] + 1
        retries = self.file.retries
        if losses > (retries if self._early.has_worked else min(retries, _UNPROVEN_RETRIES)):
            message = f"Run {job.run} was lost on each of {losses} tries. {loss.reason}"
            advice = "Its design is not marked as failing. Start again when the cause is mended."
            self._ending = RunnerStatus("blocked", f"{message} {advice}", loss.log)
            return
        seconds = min(FIRST_WAIT_SECONDS * 2 ** min(losses - 1, 30), _LONGEST_WAIT_SECONDS)
        self._not_before[job.run] = time.monotonic() + seconds
        self._say(f"Run {job.run} will be tried again in {seconds:g} s. {loss.reason}")

    def _claim(self, job: Job) -> None:
        self.study.claim(job.run, f"runner {os.getpid()}", LEASE_SECONDS)

    def _renew_leases(self) -> None:
        if time.monotonic() - self._renewed > LEASE_SECONDS / 4:
            self._renewed = time.monotonic()
            with self.study.change("Renew the leases"):
                known = {run.id for run in self.study.runs}
                for job in self._jobs.values():
                    if job.run in known:
                        self._claim(job)

    def _leave(self, ending: RunnerStatus) -> None:
        with self.study.change("Stop the runner"):
            for run_id in self.study.leases():
                self.study.release(run_id)
            announce(self.study, ending.state, ending.message, ending.log)

    def _say(self, note: str) -> None:
        if note not in self._said:
            self._said.add(note)
            self._watcher(note)
