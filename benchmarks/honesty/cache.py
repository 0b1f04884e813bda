"""The peers' figures, which take long to make. Each is kept under a digest of its task."""

import hashlib
import json
import os
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks.honesty.space import Task
from benchmarks.reporting import PEERS_PYTHON, ROOT

# SMT takes seconds to fit more runs than this.
_MOST_RUNS = {"SMT": 30}


def peer_figures(peer: str, tasks: dict[str, list[Task]], run: bool) -> dict[str, dict[str, Any]]:
    """Return a peer's figures for the tasks that it has done. With `run`, it does the others."""
    digests = {name: _digest(fits) for name, fits in tasks.items() if _is_suited(peer, fits)}
    path = ROOT / "benchmarks" / "results" / "honesty" / f"{peer}.jsonl"
    known = _read(path)
    missing = {digest: tasks[name] for name, digest in digests.items() if digest not in known}
    if run and missing:
        _run(peer, missing, path)
        known = _read(path)
    found = {name: known.get(digest, {}) for name, digest in digests.items()}
    return {name: row for name, row in found.items() if np.isfinite(row.get("score", np.nan))}


def _is_suited(peer: str, fits: list[Task]) -> bool:
    """egobox learns no noise, and SMT takes minutes to."""
    too_many = max(len(fit["y"]) for fit in fits) > _MOST_RUNS.get(peer, np.inf)
    return not too_many and not (fits[0]["noisy"] and peer in ("egobox", "SMT"))


def _digest(fits: list[Task]) -> str:
    numbers = np.concatenate([fit[part] for fit in fits for part in ("y", "truth")])
    return hashlib.sha256(numbers.astype(np.float32).tobytes()).hexdigest()[:12]


def _read(path: Path) -> dict[str, dict[str, Any]]:
    lines = path.read_text().splitlines() if path.exists() else []
    return {row["task"]: row for row in map(json.loads, lines)}


def _run(peer: str, tasks: dict[str, list[Task]], path: Path) -> None:
    threads = {f"{pool}_NUM_THREADS": "1" for pool in ("OMP", "OPENBLAS", "MKL", "RAYON")}
    path.parent.mkdir(exist_ok=True)
    with TemporaryDirectory() as folder, path.open("a", buffering=1) as saved:
        listed = Path(folder, "tasks.json")
        listed.write_text(json.dumps(tasks, default=lambda array: array.tolist()))
        command = [PEERS_PYTHON, "-m", "benchmarks.honesty.peers", peer, str(listed)]
        with subprocess.Popen(
            command, cwd=ROOT, env=os.environ | threads, stdout=subprocess.PIPE, text=True
        ) as process:
            for line in process.stdout or ():
                if line.startswith("{"):
                    row = json.loads(line, parse_float=lambda text: float(f"{float(text):.4g}"))
                    saved.write(json.dumps(row) + "\n")
