"""Where jobs run: on this machine, or on a Dask cluster."""

import importlib
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any

from surrogate_core.errors import InputError
from surrogate_core.evaluators.execution import execute, request_stop
from surrogate_core.evaluators.outcome import Lost, Outcome
from surrogate_core.evaluators.solver import Job

QUEUES = {"slurm": "SLURMCluster", "pbs": "PBSCluster", "sge": "SGECluster"}
_CONNECTION_SECONDS = 20


@dataclass(frozen=True, kw_only=True)
class Cluster:
    """A Dask scheduler's address, or a queueing system with options for dask-jobqueue."""

    address: str = ""
    kind: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)


@contextmanager
def open_workers(count: int, cluster: Cluster | None) -> Iterator[Executor]:
    with ExitStack() as stack:
        workers = _dask(count, cluster, stack) if cluster else ThreadPoolExecutor(count)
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


def open_queue(cluster: Cluster) -> Any:
    """A dask-jobqueue cluster, as yet without jobs. Each job takes one run at a time."""
    queues = _extra("dask_jobqueue")
    options = dict(cluster.options)
    # The cores are for the solver, so the worker's own threads are held to one.
    arguments = [*options.pop("worker_extra_args", []), "--nthreads", "1"]
    scheduler = {"dashboard_address": None, "dashboard": False}
    scheduler |= options.pop("scheduler_options", {})
    try:
        return getattr(queues, QUEUES[cluster.kind])(
            **{"processes": 1, "nanny": False} | options,
            worker_extra_args=arguments,
            scheduler_options=scheduler,
        )
    except (TypeError, ValueError, RuntimeError, OSError) as error:
        raise InputError(f"Cannot set up the {cluster.kind} cluster: {error}") from None


def _dask(count: int, cluster: Cluster, stack: ExitStack) -> Executor:
    distributed = _extra("distributed")
    scheduler = cluster.address
    if cluster.kind:
        scheduler = stack.enter_context(open_queue(cluster))
        _submit_jobs(scheduler, count, cluster.kind)
    try:
        client = distributed.Client(scheduler, timeout=_CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {cluster.address}: {error}") from None
    return stack.enter_context(client).get_executor(pure=False)


def _submit_jobs(queue: Any, count: int, kind: str) -> None:
    try:
        queue.scale(jobs=count)
        queue.sync(queue._correct_state)  # waits for the submissions, so that a refusal is seen
    except (RuntimeError, OSError, ValueError) as error:
        raise InputError(f"{kind} did not accept the workers' jobs: {error}") from None
    # Replaces the jobs that reach their wall time or lose their node.
    queue.adapt(minimum_jobs=count, maximum_jobs=count)


def _extra(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            "A [cluster] needs Dask. Install it with: pip install 'surrogate-explorer[cluster]'"
        ) from None
