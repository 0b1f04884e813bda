"""What the runner needs from the place where jobs run, and the workers of this machine."""

from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait

from surrogate_core.base.errors import InputError
from surrogate_core.evaluators.execution import execute, request_stop
from surrogate_core.evaluators.outcome import Lost, Outcome
from surrogate_core.evaluators.solver import Job


class Workers:
    """A place that runs up to `count` jobs at a time."""

    def __init__(self, count: int) -> None:
        self.count = count

    def submit(self, job: Job) -> Future[Outcome]:
        raise NotImplementedError

    def capacity(self) -> int:
        """Return how many jobs may be in progress now."""
        return self.count

    def withdraw(self) -> list[Future[Outcome]]:
        """Cancel the jobs that still wait for a worker, and return them."""
        return []

    def state(self) -> str:
        """Describe the workers and their queue, if there is anything to say."""
        return ""

    def fault(self) -> Lost | None:
        """Return the reason why there will be no workers, if they have been given up."""
        return None

    def stop(self, jobs: Mapping[Future[Outcome], Job]) -> None:
        """End the solvers in progress. The request is repeated, as one may be only now starting."""
        for _ in range(50):
            if jobs:
                self.withdraw()
            unfinished = [future for future in jobs if not future.done()]
            for future in unfinished:
                request_stop(jobs[future].folder)
            if not wait(unfinished, 0.1).not_done:
                return


class LocalWorkers(Workers):
    """Each job is watched by a thread of this process."""

    def __init__(self, count: int, threads: ThreadPoolExecutor) -> None:
        super().__init__(count)
        self._threads = threads

    def submit(self, job: Job) -> Future[Outcome]:
        return self._threads.submit(execute, job)


def outcome_of(future: Future[Outcome]) -> Outcome:
    """Return a job's outcome. An error around the solver is a loss, and not the design's fault."""
    try:
        return future.result()
    except InputError:
        raise
    except Exception as error:
        return Lost(f"The worker was lost: {type(error).__name__}: {str(error)[:300]}")
