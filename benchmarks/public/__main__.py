"""Run the searches that the cache lacks, then print the tables and draw the plot.

Stop it at any time: the same command resumes. It finishes one seed of everything before the next.
"""

import argparse
import json
import os
import subprocess
import sys

from benchmarks.public import cache
from benchmarks.public.peers import PEERS
from benchmarks.public.suites import BATCH, BATCHING, SUITES
from benchmarks.public.trial import Cell
from benchmarks.reporting import PEERS_PYTHON, ROOT

TOOLS = ("ours", "release", *PEERS)
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "RAYON")}


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.public", description=__doc__)
    parser.add_argument("--tools", nargs="+", choices=TOOLS, default=TOOLS)
    parser.add_argument("--suites", nargs="+", choices=SUITES, default=list(SUITES))
    parser.add_argument("--problems", nargs="+", help="such as f3 or g7; by default all")
    parser.add_argument("--part", choices=("tuning", "held_out", "problems"), default="problems")
    parser.add_argument("--batches", nargs="+", type=int, choices=(1, BATCH), default=(1, BATCH))
    parser.add_argument("--seeds", type=int, default=5, help="0 only reports")
    parser.add_argument("--afresh", action="store_true", help="forget our own searches first")
    parser.add_argument("--no-report", action="store_true")
    return parser.parse_args()


def missing_cells(tool: str, seed: int, wanted: argparse.Namespace) -> list[Cell]:
    done = cache.load(tool)
    cells = [
        Cell(suite, problem, batch, seed)
        for batch in wanted.batches
        for suite in wanted.suites
        for problem in getattr(SUITES[suite], wanted.part)
        if (tool not in PEERS or tool in SUITES[suite].peers) and (batch == 1 or tool in BATCHING)
        if not wanted.problems or problem in wanted.problems
    ]
    return [cell for cell in cells if cell not in done]


def main() -> None:
    wanted, failed = arguments(), set()
    if wanted.afresh:
        cache.path_of("ours").unlink(missing_ok=True)
    environment = os.environ | _ONE_THREAD
    environment["PYTHONPATH"] = os.pathsep.join([str(ROOT), os.environ.get("PYTHONPATH", "")])
    for seed in range(wanted.seeds):
        for tool in wanted.tools:
            if cells := missing_cells(tool, seed, wanted):
                python = PEERS_PYTHON if tool in PEERS else sys.executable
                command = [python, "-m", "benchmarks.public.worker", tool, json.dumps(cells)]
                if subprocess.run(command, env=environment, check=False).returncode:
                    failed.add(tool)
    if not wanted.no_report:
        from benchmarks.public import report

        print(report.tables())
        report.draw_targets(ROOT / "docs" / "images" / "public-targets.png")
    if failed:
        sys.exit(f"These tools stopped with an error: {', '.join(sorted(failed))}.")


if __name__ == "__main__":
    main()
