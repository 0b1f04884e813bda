"""Kills during writes, and a full disk.

`python -m benchmarks.app.durability SMALL` fills SMALL, a folder on a small file system of its own.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.reporting import table
from tests.study.mishaps import fill_disk, kill_writers

KILLS = 100


def main(small: str = "") -> None:
    with tempfile.TemporaryDirectory() as folder:
        killed = kill_writers(Path(folder) / "killed.study", KILLS)
        outcomes = {f"{KILLS} kills, {killed.interrupted_writes} of them leaving a journal": killed}
        outcomes["A limit of 1 MB on file size"] = fill_disk(Path(folder) / "full.study", 10**6)
    if small:
        with tempfile.TemporaryDirectory(dir=small) as folder:
            outcomes["A full file system"] = fill_disk(Path(folder) / "full.study")
    rows = [(name, one.acknowledged, one.lost, one.torn) for name, one in outcomes.items()]
    print(table(["Event", "Runs acknowledged", "Lost", "Damaged or half-written studies"], rows))


if __name__ == "__main__":
    main(*sys.argv[1:])
