"""Default Kriging beside its peers: accuracy, honesty of intervals and speed, on one thread.

The peers run under the Python named by PEERS_PYTHON. With `--reuse`, their figures come from the
last full run instead.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.fit_peers import PEERS, Predict, measure, warm_up
from benchmarks.reporting import PEERS_PYTHON, ROOT, SHARED_DATA, table
from benchmarks.responses import RESPONSES
from benchmarks.surrogates import real_tables
from surrogate_core.numerics import Array
from surrogate_core.surrogates import Kriging

SAVED = ROOT / "benchmarks" / "results" / "fit_peers.json"
# Function, runs and seeds.
FUNCTIONS = [
    ("branin", 20, 5),
    ("hartmann6", 120, 3),
    ("wing-weight", 100, 3),
    ("borehole", 80, 3),
    ("borehole", 200, 3),
    ("hartmann6", 200, 3),
    ("piston", 200, 3),
    ("borehole", 500, 3),
    ("hartmann6", 500, 3),
    ("borehole", 1000, 3),
]
# Past these numbers of runs, a peer takes over 15 s a fit.
MOST_RUNS = {"SMT": 120, "egobox": 500, "BoTorch": 500}
AS_ACCURATE = 1.25

Case = dict[str, Any]
Figures = dict[str, float]


def ours(X: Array, y: Array, noisy: bool) -> Predict:
    model = Kriging().fit(X, y, [(0, 1)] * X.shape[1])

    def predict(points: Array) -> tuple[Array, Array | None]:
        prediction = model.predict(points)
        return prediction.mean, prediction.std

    return predict


def cases() -> Iterator[tuple[str, Case]]:
    for name, runs, seeds in FUNCTIONS:
        response = RESPONSES[name]
        tests = {"points": response.test_points(), "truth": response(response.test_points())}
        for seed in range(seeds):
            X, timed = response.plan(runs, seed), name == "borehole" and runs <= 200 and not seed
            yield (
                f"{name}-{runs}",
                {"X": X, "y": response(X), "noisy": False, "timed": timed} | tests,
            )
    for name, sample in real_tables() if SHARED_DATA.is_dir() else ():
        designs = sample.merged()
        # A small table leaves few designs to test on, so one split says little.
        for seed in range(9 if len(designs) < 400 else 3):
            rows = np.random.default_rng(seed).permutation(len(designs))
            train, test = map(designs.subset, np.split(rows, [min(len(rows) * 2 // 3, 500)]))
            tests = {"points": test.X, "truth": test.y}
            yield name, {"X": train.X, "y": train.y, "noisy": True, "timed": False} | tests


def run_peer(peer: str, named: list[tuple[str, Case]]) -> dict[str, Figures]:
    # egobox learns no noise, and SMT takes minutes to.
    chosen = [
        (name, case)
        for name, case in named
        if len(case["y"]) <= MOST_RUNS.get(peer, np.inf)
        and not (case["noisy"] and peer in ("egobox", "SMT"))
    ]
    threads = {f"{pool}_NUM_THREADS": "1" for pool in ("OMP", "OPENBLAS", "MKL", "RAYON")}
    with TemporaryDirectory() as folder:
        paths = [Path(folder, f"{number}.npz") for number in range(len(chosen))]
        for path, (_, case) in zip(paths, chosen, strict=True):
            np.savez(path, **case)
        command = [PEERS_PYTHON, ROOT / "benchmarks" / "fit_peers.py", peer, *paths]
        output = subprocess.check_output(command, env=os.environ | threads, text=True)
    found = [json.loads(line) for line in output.splitlines() if line.startswith("{")]
    return medians([name for name, _ in chosen], found)


def medians(names: list[str], found: list[Figures]) -> dict[str, Figures]:
    """Over each case's seeds. A fit that raised an error is reported, and does not count."""
    gathered: dict[str, dict[str, list[float]]] = {}
    for name, figures in zip(names, found, strict=True):
        if "error" in figures:
            print(f"{name}: {figures['error']}", file=sys.stderr)
            continue
        for key, value in figures.items():
            gathered.setdefault(name, {}).setdefault(key, []).append(value)
    return {
        name: {key: float(np.median(values)) for key, values in figures.items()}
        for name, figures in gathered.items()
    }


def comparison(own: dict[str, Figures], peers: dict[str, dict[str, Figures]]) -> str:
    accuracy, speed, predictions = [], [], []
    for name, mine in own.items():
        theirs = {peer: found[name] for peer, found in peers.items() if name in found}
        everyone = [mine, *(theirs.get(peer, {}) for peer in peers)]
        cells = [f"{one['nrmse']:.3g} ({one['coverage']:.0%})" if one else None for one in everyone]
        accuracy.append([name, *cells, mine["nrmse"] / min(f["nrmse"] for f in theirs.values())])
        close = [f["seconds"] for f in theirs.values() if f["nrmse"] <= AS_ACCURATE * mine["nrmse"]]
        lead = min(close) / mine["seconds"] if close else "none is"
        speed.append([name, *(one.get("seconds") for one in everyone), lead])
        if "predict" in mine:
            predictions.append([name, *(one.get("predict") for one in everyone)])
    return "\n".join(
        [
            table(["NRMSE (in 95%)", "ours", *peers, "ours ÷ best peer"], accuracy),
            table(["Fit, CPU s", "ours", *peers, "fastest as accurate ÷ ours"], speed),
            table(["10,000 points, CPU s", "ours", *peers], predictions),
        ]
    )


def main() -> None:
    named = list(cases())
    if "--reuse" not in sys.argv:
        SAVED.write_text(json.dumps({peer: run_peer(peer, named) for peer in PEERS}, indent=1))
    warm_up(ours)
    own = medians([name for name, _ in named], [measure(ours, case) for _, case in named])
    print(comparison(own, json.loads(SAVED.read_text())))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
