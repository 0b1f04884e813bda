"""How to call a solver, and one call of it."""

import json
import shutil
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from surrogate_core.base.errors import InputError
from surrogate_core.evaluators.folder import RunFolder
from surrogate_core.evaluators.placeholders import fill
from surrogate_core.evaluators.reading.sources import Source

INPUTS_FILE = "inputs.json"
OUTPUTS_FILE = "outputs.json"
# EX_TEMPFAIL, the usual way for a program to say "try again later".
TRY_AGAIN = 75
BUILT_IN_NAMES = ("here", "folder", "run", "cores", "python", "fidelity")

_LICENCE = r"(?:licen[cs](?:e|es|ing)|flexlm|flexnet)"
_LICENCE_TROUBLE = (
    rf"(?i)\b{_LICENCE}\b.{{0,40}}\b(?:unavailable|not available|unreachable|denied|expired|lost"
    r"|down|error|failed|failure|in use|not respond|timed out)"
    rf"|\b(?:no|cannot|could not|unable to|failed to|lost|out of)\b.{{0,30}}\b{_LICENCE}\b"
)
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@dataclass(frozen=True, kw_only=True)
class Solver:
    """A command, with what goes into its folder and where its results come out.

    templates: file name → text with placeholders. files: copied as they are.
    results: the file to read outputs from, instead of standard output.
    patterns: output → regular expression with one group.
    sources: output → its own place in the solver's files. curves: the outputs that are curves.
    failure_patterns, success_patterns: what no log, and some log, of a good run holds. None
        stands for the usual words of failure. logs: files to search beside the solver's output.
    timeout is in seconds and memory in bytes.
    """

    command: tuple[str, ...]
    here: Path
    templates: Mapping[str, str] = field(default_factory=dict)
    files: tuple[Path, ...] = ()
    stdin: str = ""
    environment: Mapping[str, str] = field(default_factory=dict)
    results: str = ""
    patterns: Mapping[str, str] = field(default_factory=dict)
    sources: Mapping[str, Source] = field(default_factory=dict)
    curves: tuple[str, ...] = ()
    failure_patterns: tuple[str, ...] | None = None
    success_patterns: tuple[str, ...] = ()
    logs: tuple[str, ...] = ()
    timeout: float | None = None
    cores: int | None = None
    memory: float | None = None
    retry_statuses: tuple[int, ...] = (TRY_AGAIN,)
    retry_patterns: tuple[str, ...] = (_LICENCE_TROUBLE,)


@dataclass(frozen=True)
class Job:
    """One design for a solver. `key` tells it from any other that has used the same folder."""

    key: str
    run: int
    folder: RunFolder
    solver: Solver
    inputs: Mapping[str, Any]
    wanted: tuple[str, ...] = ()
    fidelity: str = ""

    def prepare(self) -> dict[str, Any]:
        """Fill a fresh folder, and return the order for the run's supervisor."""
        solver, values = self.solver, self._values()
        arguments = [fill(argument, values) for argument in solver.command]
        threads = dict.fromkeys(_THREAD_COUNTS, str(solver.cores)) if solver.cores else {}
        environment = {name: fill(text, values) for name, text in solver.environment.items()}
        try:
            self._write_files(values)
        except OSError as error:
            raise InputError(f"Cannot prepare the folder {self.folder.path}: {error}.") from None
        return {
            "folder": str(self.folder.path),
            "arguments": arguments,
            "stdin": solver.stdin,
            "environment": threads | environment,
            "timeout": solver.timeout,
            "memory": solver.memory,
        }

    def _values(self) -> dict[str, Any]:
        solver = self.solver
        values = (solver.here, self.folder.path, self.run, solver.cores or 1, sys.executable)
        built_in = dict(zip(BUILT_IN_NAMES, (*values, self.fidelity), strict=True))
        inputs = {name: "" if value is None else value for name, value in self.inputs.items()}
        return built_in | inputs

    def _write_files(self, values: Mapping[str, Any]) -> None:
        folder = self.folder.path
        self.folder.renew()
        (folder / INPUTS_FILE).write_text(json.dumps(dict(self.inputs)))
        for source in self.solver.files:
            (shutil.copytree if source.is_dir() else shutil.copy2)(source, folder / source.name)
        for name, template in self.solver.templates.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(fill(template, values).encode(errors="surrogateescape"))
