"""How often `study.accuracy` is fooled, and how often it names the right suspect run.

python -m benchmarks.honesty.verdicts tables|suspects|cost [develop|report]
"""

import itertools
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

import surrogate_core as sc
from benchmarks.honesty.cases import Case, cases
from surrogate_core.accuracy.suspects import suspects_of
from surrogate_core.accuracy.verdict import accuracy, accuracy_without_suspects
from surrogate_core.accuracy.warnings import accuracy_warnings
from surrogate_core.numerics import Array
from surrogate_core.numerics.measures import nrmse
from surrogate_core.problem.runs import Run, State
from surrogate_core.search.snapshot import Snapshot

_SEEDS = {"develop": 0, "report": 2}
_MOST_INPUTS = 5
_HISTORY, _RUNS = 150, 40

Function = Callable[[Array], Array]


def functions(part: str) -> Iterator[tuple[Case, Function]]:
    rng = np.random.default_rng(0)
    for case in cases(part):
        if case.pool is None and case.dimension <= _MOST_INPUTS:
            yield case, lambda points, case=case: case.results(points, rng)[:, 0]


def snapshot_of(points: Array, values: Array) -> Snapshot:
    names = [f"x{j}" for j in range(points.shape[1])]
    problem = sc.Problem([sc.Real(name, 0, 1) for name in names], outputs=["y"])
    designs = (dict(zip(names, point.tolist(), strict=True)) for point in points)
    runs = enumerate(zip(designs, values.tolist(), strict=True))
    return Snapshot(problem, tuple(Run(n, x, {"y": y}, State.DONE) for n, (x, y) in runs))


def history(function: Function, start: Array, method: str) -> Array:
    visited = []

    def recorded(point: Array) -> float:
        visited.append(point.copy())
        return float(function(point[None])[0])

    minimize(recorded, start, method=method, bounds=[(0, 1)] * len(start))
    return np.array(visited[:_HISTORY])


def tables(function: Function, k: int, rng: np.random.Generator) -> Iterator[tuple[str, Array]]:
    for each in (5, 15):
        yield (
            f"Latin hypercube, {each} runs an input",
            qmc.LatinHypercube(k, seed=rng).random(each * k),
        )
    for method in ("L-BFGS-B", "Nelder-Mead"):
        yield f"{method} history", history(function, rng.uniform(0.1, 0.9, k), method)
    plan = qmc.LatinHypercube(k, seed=rng).random(10 * k)
    search = history(function, plan[function(plan).argmin()], "Nelder-Mead")[: 20 * k]
    yield "A plan, then a search", np.vstack([plan, search])
    steps = itertools.product(range(k), np.linspace(0, 1, 8))
    yield "One factor at a time", np.array([np.where(np.arange(k) == j, x, 0.4) for j, x in steps])
    yield "Part of the bounds", 0.6 * qmc.LatinHypercube(k, seed=rng).random(10 * k)
    if k <= 3:
        yield "Three-level factorial", np.array(list(itertools.product([0, 0.5, 1], repeat=k)))


def judge_tables(part: str) -> None:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    ratios = defaultdict(list)
    for case, function in functions(part):
        rng = np.random.default_rng(_SEEDS[part])
        probes = rng.random((1000, case.dimension))
        truth = function(probes)
        for kind, points in tables(function, case.dimension, rng):
            snapshot = snapshot_of(points, function(points))
            found = accuracy(snapshot, "y")
            true = nrmse(truth, snapshot.predict("y", probes).mean)
            counts[kind].update(
                tables=1,
                reliable=found.reliable,
                fooled=found.reliable and true > max(3 * found.nrmse, 0.1),
                good=true < 0.15,
                passed=true < 0.15 and found.reliable,
                alarms=bool(found.suspects),
            )
            ratios[kind].append(max(true, 0.001) / max(found.nrmse, 0.001))
            reason = found.weakness.reason if found.weakness else ""
            print(
                f"{case.name}; {kind}: {found.nrmse:.3f} for {true:.3f} {found.suspects} {reason}",
                file=sys.stderr,
            )
    for kind, count in counts.items():
        print(f"{kind}: {dict(count)}; true over stated {np.median(ratios[kind]):.2f}")


def spoiled(
    function: Function, k: int, rng: np.random.Generator
) -> Iterator[tuple[str, Array, Array, set[int]]]:
    """Yield tables of 40 runs, each with the rows that are wrong."""
    points = qmc.LatinHypercube(k, seed=rng).random(_RUNS)
    values, row = function(points), np.arange(_RUNS) == 7
    yield "Clean", points, values, set()
    noise = values.std() * rng.standard_normal(_RUNS)
    yield "Clean, with 10% noise", points, values + 0.1 * noise, set()
    squares = ((points - points[7]) ** 2).sum(axis=1)
    # The second nearest run is a fifth of the way up the peak.
    peak = 8 * values.std() * 0.2 ** (squares / np.sort(squares)[2])
    yield "A real peak", points, values + peak, set()
    yield "One result times 10", points, np.where(row, 10 * values, values), {7}
    repeated = np.repeat(points[:13], 3, axis=0)
    readings = np.repeat(values[:13], 3) + 0.03 * noise[:39]
    yield "Clean repeats", repeated, readings, set()
    yield "A wrong digit among repeats", repeated, readings + 0.4 * values.std() * row[:39], {7}


def find_suspects(part: str) -> None:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for case, function in functions(part):
        rng = np.random.default_rng(_SEEDS[part])
        for kind, points, values, wrong in spoiled(function, case.dimension, rng):
            named = {item.run for item in suspects_of(snapshot_of(points, values), "y")}
            counts[kind].update(tables=1, found=bool(named & wrong), alarms=bool(named - wrong))
            if named != wrong:
                size = abs(values[7] - function(points[7:8])[0]) / function(points).std()
                print(f"{case.name}; {kind}, by {size:.1f} spreads: {named}", file=sys.stderr)
    for kind, count in counts.items():
        print(f"{kind}: {dict(count)}")


def time_verdicts(part: str) -> None:
    steps = {
        "fit": lambda snapshot: snapshot.fit("y"),
        "warning": lambda snapshot: accuracy_warnings(snapshot, quick=True),
        "held out": lambda snapshot: accuracy_without_suspects(snapshot, "y"),
        "suspects": lambda snapshot: accuracy(snapshot, "y"),
    }
    for size in ((40, 4), (200, 8), (900, 8), (3000, 8)):
        x = np.random.default_rng(_SEEDS[part]).random(size).T
        values = np.sin(3 * x[0]) + 2 * x[1] ** 2 + 3 * x[0] * x[-1] + np.sin(5 * x[2]) * x[3]
        snapshot = snapshot_of(x.T, values)
        for name, step in steps.items():
            start = time.process_time()
            step(snapshot)
            print(f"{size} {name}: {time.process_time() - start:.2f} s")


if __name__ == "__main__":
    {"tables": judge_tables, "suspects": find_suspects, "cost": time_verdicts}[sys.argv[1]](
        (sys.argv[2:] or ["report"])[0]
    )
    print(f"{time.process_time():.0f} s of processor time")
