"""`python -m benchmarks.risk`: runs what is missing from benchmarks/results/risk, then reports."""

import argparse
import json
import subprocess
from typing import Any

from benchmarks.reporting import PEERS_PYTHON, ROOT
from benchmarks.risk import ak_mcs, ours
from benchmarks.risk.problems import CASES
from benchmarks.risk.report import report

FOLDER = ROOT / "benchmarks" / "results" / "risk"
METHODS = ("ours", "ours-in-fives", "ak-mcs", "form", "subset")
COUNTS = (15, 20, 25, 30, 35, 40)


def saved(method: str) -> list[dict[str, Any]]:
    path = FOLDER / f"{method}.jsonl"
    return list(map(json.loads, path.read_text().splitlines())) if path.exists() else []


def run(method: str, names: list[str], seeds: range) -> None:
    done = {(row["problem"], row["seed"]) for row in saved(method)}
    seeds = range(1) if method == "form" else seeds
    missing = [(name, seed) for seed in seeds for name in names if (name, seed) not in done]
    FOLDER.mkdir(exist_ok=True)
    with (FOLDER / f"{method}.jsonl").open("a", buffering=1) as file:
        if method in ("form", "subset") and missing:
            tasks = json.dumps([(method, *task) for task in missing])
            command = [PEERS_PYTHON, "-m", "benchmarks.risk.peers", tasks]
            subprocess.run(command, cwd=ROOT, stdout=file, check=True)
            return
        for name, seed in missing:
            if method == "ak-mcs":
                row = ak_mcs.trial(CASES[name], seed, (25, 40))
            else:
                row = ours.trial(CASES[name], seed, COUNTS, 1 if method == "ours" else 5)
            file.write(json.dumps({"problem": name, "seed": seed} | row) + "\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="*", default=METHODS, choices=METHODS)
    parser.add_argument("--problems", nargs="+", default=list(CASES), choices=list(CASES))
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--afresh", action="store_true", help="Forget these methods' results.")
    options = parser.parse_args()
    for method in options.methods:
        if options.afresh:
            (FOLDER / f"{method}.jsonl").unlink(missing_ok=True)
        run(method, options.problems, range(options.seeds))
    print(report({method: saved(method) for method in METHODS}))
