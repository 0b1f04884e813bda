"""Checking a problem file's set-up with one run of each solver. The study is not touched."""

import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from dataclasses import replace

from surrogate_core.evaluators.folder import RunFolder
from surrogate_core.evaluators.outcome import Done, Failed, Outcome
from surrogate_core.evaluators.solver import Job
from surrogate_core.evaluators.workers import Workers, outcome_of
from surrogate_core.models.calibration.comparison import outside_range
from surrogate_core.problem.curves.values import curves_in
from surrogate_core.problem.runs import Run
from surrogate_core.study.problem_file import ProblemFile
from surrogate_core.study.runner.ledger import job_for, new_study, record
from surrogate_core.study.runner.workers import open_workers
from surrogate_core.study.study import Study


def trial_runs(
    file: ProblemFile, watcher: Callable[[str], None] = lambda note: None
) -> Iterator[tuple[Job, Outcome]]:
    """Run the first design where the real ones would run. A flawed result is a failure here."""
    for warning in file.cluster.warnings() if file.cluster else []:
        watcher(warning)
    study = new_study(file, saved=False)
    run = study.add(file.starts[0]) if file.starts else study.ask()[0]
    with open_workers(file, 1) as workers:
        for level in range(len(file.solvers)):
            job = replace(
                job_for(file, study, replace(run, fidelity=level)),
                key=uuid.uuid4().hex,
                folder=RunFolder(file.folders / f"dry-run-{level + 1}"),
            )
            outcome = _run(workers, job, watcher)
            if isinstance(outcome, Done):
                outcome = _judged(study, study.add(run.inputs), outcome)
            yield job, outcome


def _judged(study: Study, run: Run, outcome: Done) -> Outcome:
    """Return the outcome with its curves as they would be stored, or a failure if it has a flaw."""
    run, notes = record(study, run, outcome)
    curves, problem = curves_in(run.outputs), study.problem
    for match in (match for match in problem.matches if match.name in curves):
        notes += map(str, filter(None, [outside_range(problem, match, [curves[match.name]])]))
    if notes or run.failure:
        return Failed(" ".join(notes) or run.failure, outcome.log)
    return replace(outcome, outputs=outcome.outputs | curves)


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
