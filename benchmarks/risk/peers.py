"""OpenTURNS' FORM and subset sampling on the true functions. It runs in the peers' environment."""

import json
import sys
from typing import Any

import numpy as np
import openturns as ot

from benchmarks.risk.problems import CASES, Case


def trial(method: str, case: Case, seed: int) -> dict[str, Any]:
    """Return the estimate and the number of evaluations, finite differences included."""
    size, calls = len(case.distributions), []

    def margins(u: Any) -> np.ndarray:
        calls.append(len(u))
        return case.margin(np.array(u))[:, None]

    ot.RandomGenerator.SetSeed(seed)
    function = ot.PythonFunction(size, 1, func_sample=margins)
    function.setGradient(ot.NonCenteredFiniteDifferenceGradient(1e-5, function.getEvaluation()))
    output = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(size)))
    event = ot.ThresholdEvent(output, ot.Less(), 0.0)
    try:
        if method == "form":
            solver = ot.AbdoRackwitz()
            solver.setStartingPoint([0.0] * size)
            algorithm = ot.FORM(solver, event)
            algorithm.run()
            probability = algorithm.getResult().getEventProbability()
        else:
            algorithm = ot.SubsetSampling(event)
            algorithm.setBlockSize(1000)
            algorithm.setMaximumOuterSampling(1)
            algorithm.run()
            probability = algorithm.getResult().getProbabilityEstimate()
    except (RuntimeError, TypeError):
        probability = None
    return {"probability": probability, "runs": sum(calls)}


if __name__ == "__main__":
    ot.Log.Show(ot.Log.NONE)
    for method, name, seed in json.loads(sys.argv[1]):
        row = {"problem": name, "seed": seed} | trial(method, CASES[name], seed)
        print(json.dumps(row), flush=True)
