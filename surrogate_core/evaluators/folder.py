"""A run's folder, and the records in it from which a later runner learns what became of the run."""

import json
import math
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, Literal

# job: which run this is, and its supervisor.   solver: the solver's process.
# pulse: changes while the supervisor lives.    exit: how the solver ended.
# stop: asks the supervisor to end the solver.  told: the study has the result.
# family: the solver's descendants.
Record = Literal["job", "solver", "family", "pulse", "exit", "stop", "told"]


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @property
    def stdout(self) -> Path:
        return self.path / "stdout.log"

    @property
    def stderr(self) -> Path:
        return self.path / "stderr.log"

    def read(self, record: Record) -> Any:
        """Return the record, or None if there is none."""
        try:
            return json.loads(self._file(record).read_bytes())
        except (OSError, ValueError):
            return None

    def age(self, record: Record) -> float:
        """Return the seconds since the record was written, or infinity if there is none."""
        try:
            return time.time() - self._file(record).stat().st_mtime
        except OSError:
            return math.inf

    def write(self, record: Record, value: Any = True) -> None:
        """Write a record, so that a reader sees all of it or none."""
        draft = self._file(record).with_suffix(".part")
        draft.parent.mkdir(exist_ok=True)
        draft.write_text(json.dumps(value))
        draft.replace(self._file(record))

    def mark_told(self) -> None:
        """Record that the study has the result, so that it is never collected again."""
        try:
            self.write("told")
        except OSError:
            # A full disk still allows a deletion, and no result is collected without its job.
            with suppress(OSError):
                self._file("job").unlink()

    def renew(self) -> None:
        """Begin with an empty folder. An earlier attempt moves to `<name>.1`, `<name>.2`, …"""
        if self.path.exists():
            names = (self.path.with_name(f"{self.path.name}.{number}") for number in count(1))
            self.path.rename(next(name for name in names if not name.exists()))
        self.path.mkdir(parents=True)

    def remove(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)

    def _file(self, record: Record) -> Path:
        return self.path / ".surrogate" / f"{record}.json"
