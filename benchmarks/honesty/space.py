"""Intervals over the whole space, from plans of a few runs for each input."""

from typing import Any

import numpy as np

import surrogate_core as sc
from benchmarks.honesty.cases import cases
from benchmarks.honesty.figures import interval_figures

RUNS_PER_INPUT = (3, 5, 10, 20)
SEEDS = 3

# One fit's runs, and the points at which it is tested, with their true results.
Task = dict[str, Any]


def space_tasks(part: str, seeds: int = SEEDS) -> dict[str, list[Task]]:
    """Return a task for each objective and first limited output, by "case/output/size/seed"."""
    tasks = {}
    for case in cases(part):
        for size, seed in ((size, seed) for size in RUNS_PER_INPUT for seed in range(seeds)):
            X, points = case.plan_and_test_points(size * case.dimension, seed)
            rng = np.random.default_rng(seed)
            results, truth = case.results(X, rng), case.results(points, rng)
            for j, output in enumerate(["f", "g1"][: results.shape[1]]):
                task = {"X": X, "y": results[:, j], "points": points, "truth": truth[:, j]}
                tasks[f"{case.name}/{output}/{size}/{seed}"] = [task | {"noisy": case.is_noisy}]
    return tasks


def measure_ours(task: Task) -> dict[str, float]:
    model = sc.Kriging().fit(task["X"], task["y"], [(0, 1)] * task["X"].shape[1])
    prediction = model.predict(task["points"])
    return interval_figures(task["truth"], prediction.mean, *prediction.interval(0.95))
