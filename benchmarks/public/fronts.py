"""The share of a reference front's hypervolume that a set of results misses."""

import json
from collections.abc import Callable

import numpy as np

from benchmarks.public.problems import Problem
from benchmarks.reporting import ROOT

_REFERENCES = ROOT / "benchmarks" / "results" / "public" / "reference-fronts.jsonl"
_POPULATION, _RUNS, _MARGIN = 100, 30_000, 0.1


def missed_share(key: str, problem: Problem) -> Callable[[np.ndarray], float]:
    """Return the measure for the problem, whose reference is cached under `key`."""
    import moocore

    lines = _REFERENCES.read_text().splitlines() if _REFERENCES.exists() else []
    known = next((entry for entry in map(json.loads, lines) if entry["key"] == key), None)
    if known is None:
        front = _reference_front(problem)
        corner = front.max(axis=0) + _MARGIN * np.ptp(front, axis=0)
        volume = moocore.hypervolume(front, ref=corner)
        known = {"key": key, "corner": corner.tolist(), "volume": volume}
        with _REFERENCES.open("a") as file:
            print(json.dumps(known), file=file)
    return lambda results: 1 - moocore.hypervolume(results, ref=known["corner"]) / known["volume"]


def _reference_front(problem: Problem) -> np.ndarray:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem as PymooProblem
    from pymoo.optimize import minimize

    class Wrapped(PymooProblem):
        def _evaluate(self, X: np.ndarray, out: dict, *_: object, **__: object) -> None:
            out["F"], out["G"] = map(np.array, zip(*map(problem.evaluate, X), strict=True))

    wrapped = Wrapped(
        len(problem.low), problem.objectives, problem.limits, xl=problem.low, xu=problem.high
    )
    return minimize(wrapped, NSGA2(_POPULATION), ("n_eval", _RUNS), seed=0).F
