"""Finished searches, a line each. They do not depend on the machine, so they are kept."""

import json
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.reporting import ROOT
from benchmarks.search.cases import CASES, Task

SEEDS = range(10)


def path_of(method: str) -> Path:
    return ROOT / "benchmarks" / "results" / f"search-{method.lower().replace(' ', '-')}.jsonl"


def load(method: str) -> dict[str, list[dict]]:
    """By case: each seed's `best` regret after every run, and its count of `failed` runs."""
    trials = defaultdict(list)
    for line in path_of(method).read_text().splitlines() if path_of(method).exists() else ():
        trial = json.loads(line)
        trials[trial["case"]].append(trial)
    return trials


def trial_of(search: Callable[[Task], None], case: str, seed: int) -> dict:
    task = CASES[case](seed)
    search(task)
    regrets = np.array(task.regrets[: task.budget])
    best = np.minimum.accumulate(np.nan_to_num(regrets, nan=1e99, posinf=1e99))
    # A peer that stops early keeps its last result.
    best = np.pad(best, (0, task.budget - len(best)), mode="edge")
    rounded = [float(f"{value:.3g}") for value in best]
    return {
        "case": case,
        "seed": seed,
        "failed": int(np.isnan(regrets).sum()),
        "best": rounded,
    }


def fill(method: str, search: Callable[[Task], None], cases: Iterable[str]) -> None:
    """Run the seeds that the cache lacks."""
    done = {(one["case"], one["seed"]) for trials in load(method).values() for one in trials}
    wanted = [(case, seed) for case in cases for seed in SEEDS if (case, seed) not in done]
    if not wanted:
        return
    with ProcessPoolExecutor() as pool:
        for trial in pool.map(partial(trial_of, search), *zip(*wanted, strict=True)):
            print(f"{method}: {trial['case']}, seed {trial['seed']}", file=sys.stderr)
            with path_of(method).open("a") as file:
                print(json.dumps(trial, separators=(",", ":")), file=file)
