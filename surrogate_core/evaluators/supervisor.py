"""The small process that watches one run of a solver, and records in its folder how it ended.

It outlives a killed runner, so the limits still hold and the result is there to be collected.
"""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from surrogate_core.evaluators import processes
from surrogate_core.evaluators.folder import RunFolder

PULSE_SECONDS = 1.0


class Supervisor:
    """The order holds the folder, arguments, stdin, environment, timeout and memory."""

    def __init__(self, order: dict[str, Any]) -> None:
        self.order = order
        self.folder = RunFolder(Path(order["folder"]))
        self.family: set[psutil.Process] = set()
        self.terminated = False

    def run(self) -> None:
        processes.adopt_orphans()
        signal.signal(signal.SIGTERM, lambda *_: setattr(self, "terminated", True))
        try:
            solver = self._start()
        except (OSError, ValueError) as error:
            self.folder.write("exit", {"ending": "unstartable", "error": str(error)})
            return
        try:
            with suppress(psutil.Error, OSError):
                self.folder.write("solver", processes.identity(solver.pid))
            ending = self._watch(solver)
        finally:
            self._count_family()
            processes.end_group(solver.pid, self.family)
        self.folder.write("exit", ending)

    def _start(self) -> subprocess.Popen[bytes]:
        source = self.folder.path / self.order["stdin"] if self.order["stdin"] else Path(os.devnull)
        with (
            source.open("rb") as stdin,
            self.folder.stdout.open("wb") as stdout,
            self.folder.stderr.open("wb") as stderr,
        ):
            return processes.start_group(
                self.order["arguments"],
                cwd=self.folder.path,
                env=os.environ | self.order["environment"],
                stdin=stdin,
                stdout=stdout,
                stderr=stderr,
            )

    def _watch(self, solver: subprocess.Popen[bytes]) -> dict[str, Any]:
        timeout, memory = self.order["timeout"], self.order["memory"]
        start, pulses = time.monotonic(), 0
        while True:
            with suppress(subprocess.TimeoutExpired):
                solver.wait(0.1)
            # A solver that is told to stop may exit with any status. Only success is believed.
            if solver.returncode != 0 and (self.terminated or self.folder.read("stop")):
                return {"ending": "stopped"}
            if solver.returncode is not None:
                return {"ending": "exited", "status": solver.returncode}
            elapsed = time.monotonic() - start
            if timeout and elapsed > timeout:
                return {"ending": "timeout", "limit": timeout}
            if elapsed > pulses * PULSE_SECONDS:
                pulses += 1
                with suppress(OSError):
                    self.folder.write("pulse", pulses)
                self._count_family()
                if memory and self._resident_bytes() > memory:
                    return {"ending": "memory", "limit": memory}

    def _count_family(self) -> None:
        # Remembered, as outside Linux a process whose parent ends leaves the family tree.
        known = {process for process in self.family if process.is_running()}
        family = known | set(processes.descendants(psutil.Process()))
        if family - self.family:
            # If this supervisor is killed, whoever cleans up needs the list.
            with suppress(OSError):
                self.folder.write("family", processes.identities(family))
        self.family = family

    def _resident_bytes(self) -> int:
        total = 0
        for process in self.family:
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total


if __name__ == "__main__":
    # The order is sent once this process is on record, so no solver ever runs unrecorded.
    if text := sys.stdin.buffer.read():
        Supervisor(json.loads(text)).run()
