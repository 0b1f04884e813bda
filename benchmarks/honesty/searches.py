"""Default searches, with what was forecast for each suggestion before it was run."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import surrogate_core as sc
from benchmarks.honesty.cases import Case
from benchmarks.honesty.figures import interval_figures
from benchmarks.honesty.space import Task

Record = dict[str, Any]
_PEER_STRIDE = 5


def budget_of(case: Case) -> int:
    return min(25 + 5 * case.dimension, 60)


def problem_of(case: Case, outputs: int) -> sc.Problem:
    inputs = [sc.Real(f"x{j}", 0, 1) for j in range(case.dimension)]
    return sc.Problem(inputs, [sc.Minimize("f")], [f"g{j} <= 0" for j in range(1, outputs)])


def search(case: Case, seed: int, batch: int = 1) -> list[Record]:
    """Return a record of each run: its point, its results, and the forecast that it came with."""
    rng = np.random.default_rng(seed)
    problem = problem_of(case, case.results(np.full((1, case.dimension), 0.4), rng).shape[1])
    names, outputs = problem.input_names, ["f", *(limit.split()[0] for limit in problem.limits)]
    listed = None if case.pool is None else [dict(zip(names, x, strict=True)) for x in case.pool]
    study = sc.Study(problem, seed=seed, budget=budget_of(case), candidates=listed)
    records: list[Record] = []
    while len(records) < budget_of(case):
        runs = study.ask(batch)
        forecasts = [_forecast(study, run, outputs) for run in runs]
        for run, forecast in zip(runs, forecasts, strict=True):
            point = np.array([run.inputs[name] for name in names])
            results = case.results(point[None], rng)[0]
            study.tell(run, dict(zip(outputs, results, strict=True)))
            records.append({"point": point, "results": results} | forecast)
    return records


def _forecast(study: sc.Study, run: Any, outputs: list[str]) -> Record:
    if not run.criterion:
        return {}
    best = study.best()
    intervals = [study.predict(name, run.inputs).interval(0.95) for name in outputs]
    return {
        "best": best[0].outputs["f"] if best else None,
        "chances": dict(run.chances),
        "predicted": np.array([run.predicted[name] for name in outputs]),
        "intervals": np.array(intervals)[:, :, 0],
    }


def outcomes(records: list[Record]) -> Iterator[tuple[str, float, bool]]:
    """Yield each event that was given a chance, that chance, and whether the event happened."""
    for record in records:
        feasible = bool((record["results"][1:] <= 0).all())
        for event, chance in record.get("chances", {}).items():
            improves = event != "improvement" or record["results"][0] < record["best"]
            yield event, chance, bool(feasible and improves)


def sampled_steps(records: list[Record]) -> list[int]:
    """Return the suggestions at which the peers forecast too, which are some only, to save time."""
    return [step for step, record in enumerate(records) if "predicted" in record][2::_PEER_STRIDE]


def replay_task(case: Case, records: list[Record]) -> list[Task]:
    """Return fits of the objective to the runs before each sampled suggestion."""
    X = np.array([record["point"] for record in records])
    y = np.array([record["results"][0] for record in records])
    return [
        {"X": X[:n], "y": y[:n], "points": X[[n]], "truth": y[[n]], "noisy": case.is_noisy}
        for n in sampled_steps(records)
    ]


def own_figures(records: list[Record], output: int = 0) -> dict[str, float]:
    forecast = [record for record in records if "predicted" in record]
    truth = np.array([record["results"][output] for record in forecast])
    mean, std = np.array([record["predicted"][output] for record in forecast]).T
    low, high = np.array([record["intervals"][output] for record in forecast]).T
    symmetric = interval_figures(truth, mean, mean - 1.96 * std, mean + 1.96 * std)
    return interval_figures(truth, mean, low, high) | {"symmetric": symmetric["coverage"]}
