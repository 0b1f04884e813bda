"""Keeping a number of workers' jobs in a queue, whatever becomes of them."""

import re
import threading
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from surrogate_core.evaluators.cluster import commands
from surrogate_core.evaluators.cluster.commands import QueueError, Ticket
from surrogate_core.evaluators.cluster.scripts import worker_job
from surrogate_core.evaluators.cluster.settings import Cluster
from surrogate_core.evaluators.reading.text import tail

FIRST_WAIT_SECONDS = 1.0
_LONGEST_WAIT_SECONDS = 60.0
# The queue is asked often just after a submission, and then seldom, to spare its controller.
_LONGEST_QUERY_SECONDS = 30.0
# Until a worker has connected, a job that ends is more likely a fault in the set-up than a mishap.
_UNPROVEN_RETRIES = 4
_PASSING_REFUSAL = r"(?i)time(d )?out|temporar|try again|connect|contact|unreachable|MaxSubmit"


@dataclass
class _Job:
    """`setbacks` is the count at its submission, so that jobs that die together count once."""

    name: str
    ticket: Ticket
    ended: Path
    setbacks: int
    connected: bool = False
    times_unlisted: int = 0
    reason: str = ""


class QueueJobs:
    """Submits jobs from a thread of its own, and replaces those that are refused or end.

    `state` describes the queue. `fault` and `log` say why no worker can be had, once `retries`
    are used up, and `misconfigured` is true if the very first job was refused outright.
    """

    def __init__(self, cluster: Cluster, queue: Any, count: int, retries: int) -> None:
        self._kind, self._queue, self._count, self._retries = cluster.kind, queue, count, retries
        self._logs = Path(cluster.options["log_directory"]).absolute()
        self._jobs: list[_Job] = []
        self._setbacks, self._allowed, self._setback, self._query_error = 0, retries, "", ""
        self._submit_at = self._query_at = self._submitted_at = 0.0
        self._has_accepted = self._has_connected = False
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._keep, daemon=True)
        self.state, self.fault, self.log, self.misconfigured = "", "", "", False

    def __enter__(self) -> "QueueJobs":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self._thread.join()
        self._remove(self._jobs)

    def connected(self) -> set[str]:
        """Return the names of the workers that the scheduler has."""
        return {worker["name"] for worker in list(self._queue.scheduler_info["workers"].values())}

    def _keep(self) -> None:
        try:
            while not self.fault and not self._closed.is_set():
                self._review()
                if self._setbacks > self._allowed and not self._jobs and not self.connected():
                    tries = f" It was tried {self._setbacks} times." * (self._setbacks > 1)
                    self.fault = self._setback + tries
                else:
                    self._submit_missing()
                self.state = self._describe()
                self._closed.wait(0.2)
        except Exception as error:
            # A thread that died in silence would leave the study waiting for ever.
            self.fault = f"The {self._kind} jobs cannot be managed: {error!r}."

    def _review(self) -> None:
        self._query()
        names, ended = self.connected(), []
        for job in self._jobs:
            if job.name in names:
                if not job.connected:
                    job.connected = self._has_connected = True
                    self._setbacks, self._setback, self.log = 0, "", ""
            elif job.connected:
                ended.append(job)
            # A queue may list a new job late, so one absence proves nothing.
            elif job.times_unlisted > 1 or job.ended.exists():
                ended.append(job)
                self._note_early_end(job)
        self._remove(ended)

    def _query(self) -> None:
        waiting = [job for job in self._jobs if not job.connected]
        if not waiting or time.monotonic() < self._query_at:
            return
        try:
            listed = commands.waiting_reasons(self._kind, [job.ticket for job in waiting])
        except QueueError as error:
            self._query_error = f"The queue cannot be read: {error}."
        else:
            self._query_error = ""
            for job in waiting:
                job.reason = listed.get(job.ticket.id, "")
                job.times_unlisted = 0 if job.ticket.id in listed else job.times_unlisted + 1
        pause = max(2 * FIRST_WAIT_SECONDS, (time.monotonic() - self._submitted_at) / 4)
        self._query_at = time.monotonic() + min(pause, _LONGEST_QUERY_SECONDS)

    def _submit_missing(self) -> None:
        while len(self._jobs) < self._count and time.monotonic() >= self._submit_at:
            if self._closed.is_set():
                return
            name = f"worker-{uuid.uuid4().hex[:12]}"
            ended = self._logs / f".{name}.ended"
            try:
                ticket = commands.submit(worker_job(self._queue, name, ended))
            except QueueError as error:
                passing = self._has_accepted or bool(re.search(_PASSING_REFUSAL, str(error)))
                self.misconfigured = not passing
                refusal = f"{self._kind} did not accept a worker's job: {str(error).rstrip('.')}."
                self._back_off(refusal, self._retries if passing else 0)
                return
            self._has_accepted, self._submitted_at = True, time.monotonic()
            self._query_at = self._submitted_at + 2 * FIRST_WAIT_SECONDS
            self._jobs.append(_Job(name, ticket, ended, self._setbacks))

    def _note_early_end(self, job: _Job) -> None:
        pattern = rf"(?<!\d){re.escape(job.ticket.id)}(?!\d)"
        logs = sorted(path for path in self._logs.glob("*") if re.search(pattern, path.name))
        self.log = "\n".join(filter(None, (tail(path).strip() for path in logs))) or self.log
        if job.setbacks >= self._setbacks:
            allowed = self._retries if self._has_connected else _UNPROVEN_RETRIES
            self._back_off(
                f"Job {job.ticket.id} ended before its worker connected; see {self._logs}.",
                min(allowed, self._retries),
            )

    def _back_off(self, setback: str, allowed: int) -> None:
        seconds = FIRST_WAIT_SECONDS * 2 ** min(self._setbacks, 30)
        self._submit_at = time.monotonic() + min(seconds, _LONGEST_WAIT_SECONDS)
        self._setbacks, self._setback, self._allowed = self._setbacks + 1, setback, allowed

    def _remove(self, jobs: list[_Job]) -> None:
        commands.cancel(self._kind, [job.ticket for job in jobs])
        for job in jobs:
            with suppress(OSError):
                job.ended.unlink()
        self._jobs = [job for job in self._jobs if job not in jobs]

    def _describe(self) -> str:
        waiting = [job for job in self._jobs if not job.connected]
        text = f"{self._kind}: {len(self.connected())} of {self._count} workers connected"
        if waiting:
            reasons = ", ".join(sorted({job.reason for job in waiting} - {""}))
            text += f", {len(waiting)} in the queue" + f" ({reasons})" * bool(reasons)
        setback = f"{self._setback} Trying again." if self._setback and not self.fault else ""
        return " ".join(filter(None, [f"{text}.", setback, self._query_error * bool(waiting)]))
