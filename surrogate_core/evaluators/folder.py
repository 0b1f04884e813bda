"""A run's folder, and the records in it from which a later runner learns what became of the run."""

import json
import shutil
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, Literal

# job: which run this is, and its supervisor.   solver: the solver's process.
# pulse: changes while the supervisor lives.    exit: how the solver ended.
# stop: asks the supervisor to end the solver.  told: the study has the result.
Record = Literal["job", "solver", "pulse", "exit", "stop", "told"]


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
        """The record, or None if there is none."""
        try:
            return json.loads(self._file(record).read_bytes())
        except (OSError, ValueError):
            return None

    def write(self, record: Record, value: Any = True) -> None:
        """Write a record, so that a reader sees all of it or none."""
        draft = self._file(record).with_suffix(".part")
        draft.parent.mkdir(exist_ok=True)
        draft.write_text(json.dumps(value))
        draft.replace(self._file(record))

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
