"""Checking a problem file's set-up with one run of each solver. The study is not touched."""

import uuid
from collections.abc import Iterator
from dataclasses import replace

from surrogate_core.evaluators.folder import RunFolder
from surrogate_core.evaluators.outcome import Done, Failed, Outcome
from surrogate_core.evaluators.solver import Job
from surrogate_core.evaluators.workers import open_workers, outcome_of, stop, submit
from surrogate_core.study.problem_file import ProblemFile
from surrogate_core.study.runner.ledger import job_for, new_study, record


def trial_runs(file: ProblemFile) -> Iterator[tuple[Job, Outcome]]:
    """The first design, run where the real ones would run. A flawed result is a failure here."""
    study = new_study(file, saved=False)
    (run,) = study.ask()
    with open_workers(1, file.cluster) as workers:
        for level in range(len(file.solvers)):
            job = replace(
                job_for(file, study, replace(run, fidelity=level)),
                key=uuid.uuid4().hex,
                folder=RunFolder(file.folders / f"dry-run-{level + 1}"),
            )
            future = submit(workers, job)
            try:
                outcome = outcome_of(future)
            finally:
                stop({future: job})
            if isinstance(outcome, Done):
                _, notes = record(study, study.add(run.inputs), outcome)
                outcome = Failed(" ".join(notes), outcome.log) if notes else outcome
            yield job, outcome
