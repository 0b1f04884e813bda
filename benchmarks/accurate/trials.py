"""One function and seed: a study that chooses its runs, and models of a maximin Latin hypercube."""

import time
from typing import Any

import numpy as np

import surrogate_core as sc
from benchmarks.accurate.functions import FUNCTIONS, runs_for
from benchmarks.responses import Response
from surrogate_core.accuracy.verdict import accuracy_without_suspects
from surrogate_core.numerics import Array
from surrogate_core.numerics.measures import nrmse
from surrogate_core.sampling import PLANS

Figures = dict[str, float]

_BATCHES = 10


def hypercube(name: str, seed: int) -> dict[str, Any]:
    """Return the plan and the test points, as `fit_peers` takes them."""
    response = FUNCTIONS[name]
    region = _study(response, seed).snapshot().region
    X = PLANS.create("maximin-lhs").points(region, runs_for(response), np.random.default_rng(seed))
    tests = {"points": response.test_points(), "truth": response(response.test_points())}
    return {"X": X, "y": response(X), "noisy": False, "timed": False} | tests


def on_hypercube(name: str, seed: int, **strategy: Any) -> Figures:
    began, response, case = time.process_time(), FUNCTIONS[name], hypercube(name, seed)
    study = _study(response, seed, **strategy)
    for point, value in zip(case["X"], case["y"], strict=True):
        study.add(dict(zip(study.problem.input_names, point, strict=True)), {"y": value})
    return _figures(study, response, began)


def chosen(name: str, seed: int, **strategy: Any) -> Figures:
    """The figures include the error that the study itself reports."""
    began, response = time.process_time(), FUNCTIONS[name]
    study = _study(response, seed, **strategy)
    while left := runs_for(response) - len(study.runs):
        for run in study.ask(min(runs_for(response) // _BATCHES, left)):
            point: Array = np.array([[*run.inputs.values()]])
            study.tell(run, {"y": response(point)[0]})
    return _figures(study, response, began) | {"reported": reported_error(study)}


def reported_error(study: sc.Study) -> float:
    return accuracy_without_suspects(study.snapshot(), "y").nrmse


def _study(response: Response, seed: int, **strategy: Any) -> sc.Study:
    inputs = [sc.Real(f"x{j}", 0, 1) for j in range(len(response.bounds))]
    problem = sc.Problem(inputs, outputs=["y"])
    return sc.Study(problem, seed, budget=runs_for(response), strategy=sc.Strategy(**strategy))


def _figures(study: sc.Study, response: Response, began: float) -> Figures:
    model, points = study.snapshot().model("y"), response.test_points()
    seconds, truth, prediction = (
        time.process_time() - began,
        response(points),
        model.predict(points),
    )
    low, high = prediction.interval(0.95)
    coverage = float(np.mean((low <= truth) & (truth <= high)))
    return {"nrmse": nrmse(truth, prediction.mean), "coverage": coverage, "seconds": seconds}
