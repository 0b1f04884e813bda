"""Timing and Markdown tables for the benchmarks."""

import os
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
SHARED_DATA = ROOT.parent / "shared" / "data"
PEERS_PYTHON = os.environ.get("PEERS_PYTHON", str(ROOT / ".venv-peers" / "bin" / "python"))


def cpu_seconds(work: Callable[[], Any]) -> tuple[float, Any]:
    """The process time that `work` takes, and its result."""
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def table(headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    def cell(value: Any) -> str:
        if value is None:
            return "–"
        return f"{float(f'{value:.3g}'):g}" if isinstance(value, float) else str(value)

    lines = [headers, ["---"] * len(headers), *rows]
    return "".join("| " + " | ".join(map(cell, line)) + " |\n" for line in lines)
