"""Run the calibration benchmark, or resume it, and print its tables.

python -m benchmarks.calibration --data ../shared/data/nist --seeds 3 --synthetic 100
"""

import argparse
import json
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.calibration import trials
from benchmarks.calibration.coverage import synthetic
from benchmarks.calibration.nist import DEVELOPED_ON, Certified, read_certified

ROOT = Path(__file__).parents[2]
METHODS = {
    "ours": trials.ours,
    "least_squares": trials.scipy_least_squares,
    "scalar": trials.scalar_search,
}


class Results:
    """Finished trials by name, each appended to a file as it ends."""

    def __init__(self, path: Path) -> None:
        self._path = path
        lines = path.read_text().splitlines() if path.exists() else []
        self._known = {row["trial"]: row for row in map(json.loads, lines)}

    def get(self, name: str, trial: Callable[[], dict[str, Any]]) -> dict[str, Any]:
        if name not in self._known:
            start = time.process_time()
            row = {"trial": name} | trial() | {"seconds": round(time.process_time() - start, 2)}
            self._known[name] = row
            with self._path.open("a") as file:
                file.write(json.dumps(row) + "\n")
        return self._known[name]


def meets_target(row: dict[str, Any]) -> bool:
    return bool(row["error"] < trials.CLOSE and row["low"] >= 0.7 and row["high"] <= 2)


def print_nist(cases: list[Certified], results: Results, seeds: int, scalar_seeds: int) -> None:
    print("| Problem | Runs | Met | Error | Deviations | Stops at | `least_squares`: error", end="")
    print(" | Runs to 0.5 | Runs in all | Scalar: error |")
    print("|---" * 10 + "|")
    for case in cases:
        ours, scipy, scalar = (
            [
                results.get(f"{name} {case.name} {seed}", partial(method, case, seed))
                for seed in range(scalar_seeds if name == "scalar" else seeds)
            ]
            for name, method in METHODS.items()
        )
        cells = [
            case.name + " *" * (case.name not in DEVELOPED_ON),
            trials.RUNS_AN_INPUT * len(case.values),
            f"{sum(map(meets_target, ours))} of {seeds}",
            _median(ours, "error"),
            f"{min(row['low'] for row in ours):.2f}–{max(row['high'] for row in ours):.2f}",
            _median(ours, "stop", ".0f"),
            _median(scipy, "error"),
            _median(scipy, "runs_to_close", ".0f"),
            _median(scipy, "runs", ".0f"),
            _median(scalar, "error"),
        ]
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_coverage(results: Results, count: int) -> None:
    rows = [results.get(f"synthetic {n}", partial(synthetic, n)) for n in range(count)]
    print("\n| Runs an input | Intervals | Hold the truth | Studies settled |\n|---|---|---|---|")
    for stage, runs in (("early", 3), ("late", 6)):
        held = np.concatenate([row[stage] for row in rows])
        settled = sum(row[f"{stage}_settled"] for row in rows)
        print(f"| {runs} | {len(held)} | {held.mean():.1%} | {settled} of {count} |")
    print(f"\nWrongly called unexplained: {sum(row['false_alarm'] for row in rows)} of {count}.")


def _median(rows: list[dict[str, Any]], key: str, form: str = ".2g") -> str:
    """Return the median, in which a missing value counts as infinite."""
    values = [np.inf if row.get(key) is None else row[key] for row in rows]
    median = np.median(values) if rows else np.inf
    if form == ".2g" and median < 0.01:
        return "< 0.01"
    return "–" if np.isinf(median) else f"{float(format(median, form)):g}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared/data/nist")
    parser.add_argument("--problems", nargs="*", help="by default, every .dat file in --data")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--scalar-seeds", type=int, default=1)
    parser.add_argument("--synthetic", type=int, default=100)
    parser.add_argument(
        "--results", type=Path, default=ROOT / "benchmarks/results/calibration.jsonl"
    )
    options = parser.parse_args()
    paths = sorted(options.data.glob("*.dat"))
    paths = [path for path in paths if options.problems is None or path.stem in options.problems]
    cases = sorted(filter(None, map(read_certified, paths)), key=lambda case: len(case.values))
    results = Results(options.results)
    if cases:
        print_nist(cases, results, options.seeds, options.scalar_seeds)
    if options.synthetic:
        print_coverage(results, options.synthetic)


if __name__ == "__main__":
    main()
