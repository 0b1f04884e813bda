"""Where jobs run: on this machine, or on a Dask cluster."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager

from surrogate_core.base.errors import InputError
from surrogate_core.evaluators.cluster import Cluster, connect
from surrogate_core.evaluators.execution import execute, request_stop
from surrogate_core.evaluators.outcome import Lost, Outcome
from surrogate_core.evaluators.solver import Job


@contextmanager
def open_workers(count: int, cluster: Cluster | None) -> Iterator[Executor]:
    with ExitStack() as stack:
        workers = connect(cluster, count, stack) if cluster else ThreadPoolExecutor(count)
        stack.callback(workers.shutdown, wait=False)
        yield workers


def submit(workers: Executor, job: Job) -> Future[Outcome]:
    try:
        return workers.submit(execute, job)
    except Exception as error:
        raise InputError(
            f"The workers cannot be reached: {error}. Start again to resume."
        ) from None


def outcome_of(future: Future[Outcome]) -> Outcome:
    """Whatever goes wrong around a solver, it is not the design's doing."""
    try:
        return future.result()
    except InputError:
        raise
    except Exception as error:
        return Lost(f"The worker was lost: {type(error).__name__}: {str(error)[:300]}")


def stop(jobs: Mapping[Future[Outcome], Job]) -> None:
    """End the solvers in progress. The request is repeated, as one may be only now starting."""
    for _ in range(50):
        unfinished = [future for future in jobs if not future.done()]
        for future in unfinished:
            request_stop(jobs[future].folder)
        if not wait(unfinished, 0.1).not_done:
            return
