"""Memory as one study grows to 2,000 runs, and the time of `surrogate suggest` on 40 rows.

The search chooses a few runs at each size, and the rest are added, as `--chosen` says.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

import surrogate_core as sc
from benchmarks.reporting import table

SIZES = (100, 300, 600, 1000, 1500, 2000)
NAMES = ("a", "b", "c", "d")


def result(design: dict[str, float]) -> dict[str, float]:
    x = np.array([design[name] for name in NAMES])
    return {"y": float(np.sum((x - 0.3) ** 2) + 0.1 * np.sum(np.sin(9 * x)))}


def memory(folder: Path, chosen: int) -> str:
    problem = sc.Problem([sc.Real(name, 0, 1) for name in NAMES], [sc.Minimize("y")])
    study, rng, rows = sc.Study(problem, path=folder / "long.study"), np.random.default_rng(0), []
    for size in SIZES:
        with study.change("Add runs"):
            for point in rng.random((max(size - chosen - len(study.runs), 0), len(NAMES))):
                design = dict(zip(NAMES, point.tolist(), strict=True))
                study.add(design, result(design))
        start, steps = time.process_time(), size - len(study.runs)
        for _ in range(steps):
            (run,) = study.ask()
            study.tell(run, result(run.inputs))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
        now = psutil.Process().memory_info().rss / 1e6
        rows.append([size, round(now), round(peak), (time.process_time() - start) / steps])
    return table(["Runs", "Memory, MB", "Peak so far, MB", "CPU a step, s"], rows)


def suggest_seconds(folder: Path, repeats: int) -> str:
    path, points = folder / "runs.csv", np.random.default_rng(0).random((40, len(NAMES))).round(3)
    rows = [[*point, result(dict(zip(NAMES, point, strict=True)))["y"]] for point in points]
    np.savetxt(path, rows, delimiter=",", header=",".join([*NAMES, "y"]), comments="", fmt="%g")
    commands = {
        "surrogate suggest, 40 rows": ["-m", "surrogate_app.cli", "suggest", path, "--minimize=y"],
        "Importing scipy.optimize alone": ["-c", "import scipy.optimize"],
    }
    medians = [
        [name, *np.median([_timed(arguments) for _ in range(repeats)], axis=0).tolist()]
        for name, arguments in commands.items()
    ]
    return table(["Command", "Elapsed, s", "CPU, s"], medians)


def _timed(arguments: list) -> tuple[float, float]:
    def cpu() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    start, used = time.monotonic(), cpu()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.monotonic() - start, cpu() - used


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--chosen", type=int, default=20, help="2000 has the search choose all.")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.repeats:
            print(suggest_seconds(Path(folder), options.repeats), flush=True)
        if options.chosen:
            print(memory(Path(folder), options.chosen))


if __name__ == "__main__":
    main()
