"""Dask clusters: an existing scheduler, or workers submitted to Slurm, PBS or SGE."""

import importlib
import re
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, Future
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from queue import SimpleQueue
from typing import Any

from surrogate_core.base.errors import InputError

QUEUES = {"slurm": "SLURMCluster", "pbs": "PBSCluster", "sge": "SGECluster"}
CONNECTION_SECONDS = 20.0
_TOP_UP_SECONDS = 2.0


@dataclass(frozen=True, kw_only=True)
class Cluster:
    """A Dask scheduler's address, or a queueing system with options for dask-jobqueue."""

    address: str = ""
    kind: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)


class _DaskExecutor(Executor):
    """Lets go of each result at once, or Dask would compute it again when its worker dies."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **_: Any) -> Future[Any]:
        future: Future[Any] = Future()

        def pass_on(task: Any) -> None:
            try:
                settle = partial(future.set_result, task.result())
            except Exception as error:
                settle = partial(future.set_exception, error)
            task.release()
            settle()

        self._client.submit(function, *arguments, pure=False).add_done_callback(pass_on)
        return future


def connect(cluster: Cluster, count: int, stack: ExitStack) -> Executor:
    """The cluster's workers, for as long as `stack` is open."""
    distributed = _extra("distributed")
    scheduler = _submit_workers(cluster, count, stack) if cluster.kind else cluster.address
    try:
        client = distributed.Client(scheduler, timeout=CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {cluster.address}: {error}") from None
    return _DaskExecutor(stack.enter_context(client))


def open_queue(cluster: Cluster, answers: SimpleQueue[str]) -> Any:
    """A dask-jobqueue cluster, as yet without jobs. Each job takes one run at a time.

    For each job submitted, `answers` gets the queue's refusal, or "" if it was accepted.
    """
    kind = getattr(_extra("dask_jobqueue"), QUEUES[cluster.kind])

    class AnsweringJob(kind.job_cls):  # type: ignore[name-defined]
        def job_script(self) -> str:
            # dask-jobqueue leaves the path of the logs unquoted.
            logs = re.escape(self.log_directory or "")
            script = super().job_script()
            return re.sub(rf"{logs}\S*", r'"\g<0>"', script) if " " in logs else script

        async def start(self) -> None:
            try:
                await super().start()
                answers.put("")
            except (RuntimeError, OSError, ValueError) as error:
                # Any other status makes Dask print tracebacks instead of closing down.
                self.status = _extra("distributed").Status.running
                answers.put(str(error).rpartition("stderr:")[2].strip() or str(error))

    options = {"processes": 1, "nanny": False, **cluster.options}
    try:
        # The cores are for the solver, so the worker's own threads are held to one.
        options["worker_extra_args"] = [*options.get("worker_extra_args", []), "--nthreads", "1"]
        quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
        options["scheduler_options"] = quiet | options.get("scheduler_options", {})
        return kind(job_cls=AnsweringJob, **options)
    except (TypeError, ValueError, RuntimeError, OSError) as error:
        raise InputError(f"Cannot set up the {cluster.kind} cluster: {error}") from None


def _submit_workers(cluster: Cluster, count: int, stack: ExitStack) -> Any:
    answers: SimpleQueue[str] = SimpleQueue()
    queue = stack.enter_context(open_queue(cluster, answers))
    queue.scale(jobs=count)
    for _ in range(count):
        if refusal := answers.get():
            raise InputError(f"{cluster.kind} did not accept a worker's job: {refusal}")
    closed = threading.Event()

    def top_up() -> None:
        """Replace the jobs that reach their wall time or lose their node."""
        while not closed.wait(_TOP_UP_SECONDS):
            queue.scale(jobs=count)

    thread = threading.Thread(target=top_up, daemon=True)
    thread.start()
    stack.callback(thread.join)
    stack.callback(closed.set)
    return queue


def _extra(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            "A [cluster] needs Dask. Install it with: pip install 'surrogate-explorer[cluster]'"
        ) from None
