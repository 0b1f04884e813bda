"""What a problem file says about its cluster, and the wall time that follows from it."""

import importlib
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from surrogate_core.base.errors import InputError

QUEUES = {"slurm": "SLURMCluster", "pbs": "PBSCluster", "sge": "SGECluster"}
# The time that a job needs, beside a run's, to start its worker and to hand the result back.
_OVERHEAD_SECONDS = 60


@dataclass(frozen=True, kw_only=True)
class Cluster:
    """A Dask scheduler's address, or a queueing system with options for dask-jobqueue.

    `timeout` is the longest that a run may take, in seconds, if the solvers limit that.
    """

    address: str = ""
    kind: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    timeout: float | None = None

    def walltime(self) -> Any:
        """Return the stated wall time, or else one with room for two runs and ten minutes."""
        if "walltime" in self.options:
            return self.options["walltime"]
        usual = self.configured("walltime")
        needed = 2 * self.timeout + 600 if self.timeout else 0
        return usual if needed <= (walltime_seconds(self.kind, usual) or 0) else clock_time(needed)

    def warnings(self) -> list[str]:
        """Return a warning if the queue may end a job in the middle of every run."""
        if not self.kind:
            return []
        walltime = self.walltime()
        seconds = walltime_seconds(self.kind, walltime)
        if self.timeout and seconds and seconds < self.timeout + _OVERHEAD_SECONDS:
            return [
                f"Warning: the walltime of {walltime} is too short for the solver's timeout of "
                f"{clock_time(self.timeout)}, so a long run would be cut off on every try. Raise "
                "'walltime' in [cluster], or leave it out to have it derived."
            ]
        if not self.timeout and seconds and "walltime" not in self.options:
            return [
                f"Warning: each job asks for a walltime of {walltime}, and a longer run would be "
                "cut off. Set 'timeout' in [solver] or 'walltime' in [cluster]."
            ]
        return []

    def configured(self, key: str) -> Any:
        """Return a setting for this queue from Dask's own configuration, or its default."""
        import_extra("dask_jobqueue")
        return import_extra("dask").config.get(f"jobqueue.{self.kind}.{key}", None)


def walltime_seconds(kind: str, walltime: Any) -> int | None:
    """Return the seconds that a queue takes a wall time to mean, or None if it is not a time."""
    match = re.fullmatch(r"(?:(\d+)-)?(\d+(?::\d+){0,2})", str(walltime).strip())
    if not match:
        return None
    parts = [int(part) for part in match[2].split(":")]
    if match[1]:
        parts += [0] * (3 - len(parts))
    elif kind == "slurm" and len(parts) == 1:
        parts.append(0)  # Slurm reads a bare number as minutes, and the others as seconds.
    seconds = sum(part * 60**place for place, part in enumerate(reversed(parts)))
    return int(match[1] or 0) * 86400 + seconds


def clock_time(seconds: float) -> str:
    """Write a length of time as HH:MM:SS, which every queue reads alike."""
    minutes, rest = divmod(math.ceil(seconds), 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}:{rest:02d}"


def import_extra(module: str) -> Any:
    """Import a module of the `cluster` extra, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            "A [cluster] needs Dask. Install it with: pip install 'surrogate-explorer[cluster]'"
        ) from None
