"""Checking a problem file's set-up with one run of each solver. The study is not touched."""

import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from dataclasses import replace

from surrogate_core.evaluators.folder import RunFolder
from surrogate_core.evaluators.outcome import Done, Failed, Outcome
from surrogate_core.evaluators.solver import Job
from surrogate_core.evaluators.workers import Workers, outcome_of
from surrogate_core.study.problem_file import ProblemFile
from surrogate_core.study.runner.ledger import job_for, new_study, record
from surrogate_core.study.runner.workers import open_workers


def trial_runs(
    file: ProblemFile, watcher: Callable[[str], None] = lambda note: None
) -> Iterator[tuple[Job, Outcome]]:
    """Run the first design where the real ones would run. A flawed result is a failure here."""
    for warning in file.cluster.warnings() if file.cluster else []:
        watcher(warning)
    study = new_study(file, saved=False)
    (run,) = study.ask()
    with open_workers(file, 1) as workers:
        for level in range(len(file.solvers)):
            job = replace(
                job_for(file, study, replace(run, fidelity=level)),
                key=uuid.uuid4().hex,
                folder=RunFolder(file.folders / f"dry-run-{level + 1}"),
            )
            outcome = _run(workers, job, watcher)
            if isinstance(outcome, Done):
                _, notes = record(study, study.add(run.inputs), outcome)
                outcome = Failed(" ".join(notes), outcome.log) if notes else outcome
            yield job, outcome


def _run(workers: Workers, job: Job, watcher: Callable[[str], None]) -> Outcome:
    future, state = workers.submit(job), ""
    try:
        while not wait([future], 0.25).done:
            if fault := workers.fault():
                return fault
            if (latest := workers.state()) != state:
                watcher(state := latest)
        return outcome_of(future)
    finally:
        workers.stop({future: job})
