"""One calibration of one problem, by each method."""

from typing import Any

import numpy as np
from scipy.optimize import least_squares

import surrogate_core as sc
from benchmarks.calibration.nist import Certified
from surrogate_core.numerics import Array

RUNS_AN_INPUT = 7
CLOSE = 0.5
_MOST_PEER_RUNS = 2000


def ours(case: Certified, seed: int) -> dict[str, Any]:
    """Calibrate through the public interface, with the formula as the solver."""
    inputs = list(map(sc.Real, case.names, *case.bounds(seed)))
    match = sc.Match("y", at=case.x, measured=case.y)
    study = sc.Study(sc.Problem(inputs, [match], outputs=[sc.Curve("y", along="x")]), seed)
    grid, stopped = np.unique(case.x), None
    for count in range(RUNS_AN_INPUT * len(inputs)):
        (run,) = study.ask()
        if stopped is None and any(note.kind == "stopping" for note in study.notes):
            stopped = {"stop": count, "error_at_stop": _miss(case, _best(study))}
        study.tell(run, {"y": (grid, case.simulate(np.array([*run.inputs.values()]), grid))})
    found = study.calibration()
    ratios = np.array([*found.std.values()]) / case.deviations
    result = {"error": _miss(case, _best(study)), "low": ratios.min(), "high": ratios.max()}
    return result | {"settled": found.settled, "explains": found.explains} | (stopped or {})


def scipy_least_squares(case: Certified, seed: int) -> dict[str, Any]:
    """Start at the middle of the bounds. Every evaluation counts, those of differences too."""
    (low, high), tried = case.bounds(seed), list[tuple[float, float]]()

    def residuals(unit: Array) -> Array:
        values = low + unit * (high - low)
        found = np.nan_to_num(case.simulate(values) - case.y, nan=1e30).clip(-1e30, 1e30)
        tried.append((found @ found, _miss(case, values)))
        return found

    most = _MOST_PEER_RUNS // (len(low) + 1)
    least_squares(residuals, np.full(len(low), 0.5), bounds=(0, 1), max_nfev=most)
    misses = [min(tried[:count])[1] for count in range(1, len(tried) + 1)]
    close = int(np.flatnonzero(np.array([np.inf, *misses]) >= CLOSE)[-1]) + 1
    return {
        "error": misses[: RUNS_AN_INPUT * len(low)][-1],
        "runs_to_close": close if misses[-1] < CLOSE else None,
        "runs": len(tried),
    }


def scalar_search(case: Certified, seed: int) -> dict[str, Any]:
    """Minimise the sum of squares as one number, with this project's default search."""

    def squares(values: Array) -> float:
        return float(((case.simulate(values) - case.y).clip(-1e30, 1e30) ** 2).sum())

    bounds = np.transpose(case.bounds(seed)).tolist()
    found = sc.minimize(squares, bounds, budget=RUNS_AN_INPUT * len(bounds), seed=seed)
    return {"error": _miss(case, found.x)}


def _best(study: sc.Study) -> Array:
    return np.array([*study.calibration().best.values()])


def _miss(case: Certified, values: Array) -> float:
    """Return the worst parameter's distance from its certified value, in certified deviations."""
    return float((abs(values - case.values) / case.deviations).max())
