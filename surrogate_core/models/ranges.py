"""What a problem says of the values that an output can take."""

import math
from dataclasses import replace

from surrogate_core.problem.definition import Problem
from surrogate_core.problem.outputs import Output
from surrogate_core.surrogates.prediction import Prediction
from surrogate_core.surrogates.ranges import OutputRange


def range_of(problem: Problem, output: str) -> OutputRange:
    """Return an output's physical range, and the lowest value that a limit or target names."""
    if output not in problem.modelled_names:
        return OutputRange()
    ways = [way for limit in problem.risk_limits for way in limit.event.alternatives]
    compared = [*problem.output_limits, *(limit for way in ways for limit in way)]
    limits = [limit for limit in compared if limit.quantity.bare_name == output]
    named = [end for limit in limits for end in (limit.low, limit.high) if math.isfinite(end)]
    named += [
        objective.target
        for objective in problem.objectives
        if objective.name == output and objective.target is not None
    ]
    declared = problem.output(output)
    return OutputRange(declared.low, declared.high, min(named, default=math.inf))


def within_range(prediction: Prediction, output: Output) -> Prediction:
    """Return the prediction of a computed output, held within that output's physical range."""
    if output.low is None and output.high is None:
        return prediction
    transform = replace(prediction.transform, low=output.low, high=output.high)
    return replace(
        prediction, centre=transform.within_range(prediction.centre), transform=transform
    )
