"""Default searches, with what was forecast for each suggestion before it was run."""

from typing import Any

import numpy as np

import surrogate_core as sc
from benchmarks.honesty.cases import Case


def budget_of(case: Case) -> int:
    return min(25 + 5 * case.dimension, 60)


def problem_of(case: Case, outputs: int) -> sc.Problem:
    inputs = [sc.Real(f"x{j}", 0, 1) for j in range(case.dimension)]
    return sc.Problem(inputs, [sc.Minimize("f")], [f"g{j} <= 0" for j in range(1, outputs)])


def search(case: Case, seed: int, batch: int = 1) -> list[dict[str, Any]]:
    """Return a record of each run: its point, its results, and the forecast that it came with."""
    rng = np.random.default_rng(seed)
    problem = problem_of(case, case.results(np.full((1, case.dimension), 0.4), rng).shape[1])
    names, outputs = problem.input_names, ["f", *(limit.split()[0] for limit in problem.limits)]
    listed = None if case.pool is None else [dict(zip(names, x, strict=True)) for x in case.pool]
    study = sc.Study(problem, seed=seed, budget=budget_of(case), candidates=listed)
    records: list[dict[str, Any]] = []
    while (known := len(records)) < budget_of(case):
        for run in study.ask(batch):
            point = [run.inputs[name] for name in names]
            results = case.results(np.array([point]), rng)[0]
            study.tell(run, dict(zip(outputs, results, strict=True)))
            record = {"point": point, "results": results.tolist(), "known": known}
            if run.criterion:
                forecast = [run.predicted.get(name) for name in outputs]
                record |= {"predicted": forecast, "chances": dict(run.chances)}
            records.append(record)
    return records
