"""Opening the workers that a problem file asks for."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

from surrogate_core.evaluators.cluster.workers import connect
from surrogate_core.evaluators.workers import LocalWorkers, Workers
from surrogate_core.study.problem_file import MAX_WORKERS, ProblemFile


@contextmanager
def open_workers(file: ProblemFile, count: int) -> Iterator[Workers]:
    """Yield `count` workers on the file's cluster, or else on this machine."""
    with ExitStack() as stack:
        if file.cluster:
            yield connect(file.cluster, count, file.retries, stack)
        else:
            # A killed runner may have left more solvers to adopt than there are workers now.
            threads = ThreadPoolExecutor(MAX_WORKERS)
            stack.callback(threads.shutdown, wait=False)
            yield LocalWorkers(count, threads)
