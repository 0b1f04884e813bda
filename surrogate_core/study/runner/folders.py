"""The folders of a study's runs: what still runs in them, and which to keep."""

import re
from collections.abc import Iterable, Iterator

from surrogate_core.evaluators.execution import abandon, is_at_work
from surrogate_core.evaluators.folder import RunFolder
from surrogate_core.evaluators.solver import Job
from surrogate_core.problem.runs import State
from surrogate_core.study.problem_file import ProblemFile
from surrogate_core.study.runner.ledger import job_for
from surrogate_core.study.study import Study


def jobs_at_work(file: ProblemFile, study: Study) -> list[Job]:
    """Return the jobs of the pending runs whose solvers an earlier runner left running."""
    jobs = (job_for(file, study, run) for run in study.runs if run.state == State.PENDING)
    return list(filter(is_at_work, jobs))


def end_solvers(file: ProblemFile, study: Study, spared: Iterable[Job] = ()) -> None:
    """End the solvers and their children in all of the study's folders but those of `spared`."""
    kept = {job.folder for job in spared}
    for folder in _own_folders(file, study):
        if folder not in kept:
            abandon(folder)


def remove_unwanted(file: ProblemFile, study: Study) -> None:
    """Remove the folders of the finished runs that the file's `keep` does not name."""
    if "all" in file.keep:
        return
    unwanted = {State.DONE} if "failed" in file.keep else {State.DONE, State.FAILED}
    ids = {run.id for run in study.runs if run.state in unwanted}
    ids -= {run.id for run in study.best()} if "best" in file.keep else set()
    for folder in _own_folders(file, study):
        named = re.fullmatch(r"run-(\d+)(\.\d+)?", folder.path.name)
        if named and int(named[1]) in ids:
            folder.remove()


def _own_folders(file: ProblemFile, study: Study) -> Iterator[RunFolder]:
    key = study.info["run_key"]
    for folder in map(RunFolder, file.folders.glob("*")):
        if (job := folder.read("job")) and key in job["key"]:
            yield folder
