"""What a problem says of the values that an output can take."""

import math

from surrogate_core.problem.definition import Problem
from surrogate_core.surrogates.ranges import OutputRange


def range_of(problem: Problem, output: str) -> OutputRange:
    """Return an output's physical range, and the lowest value that a limit or target names."""
    if output not in problem.measured_names:
        return OutputRange()
    limits = [limit for limit in problem.output_limits if limit.quantity.bare_name == output]
    named = [end for limit in limits for end in (limit.low, limit.high) if math.isfinite(end)]
    named += [
        objective.target
        for objective in problem.objectives
        if objective.name == output and objective.target is not None
    ]
    declared = problem.output(output)
    return OutputRange(declared.low, declared.high, min(named, default=math.inf))
