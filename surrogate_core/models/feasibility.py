"""Which runs are known to be feasible."""

from collections.abc import Sequence

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.runs import Run

# Tables round their inputs: 33.3 + 33.3 + 33.3 is a mixture that sums to 100.
_TYPED_EQUALITY = 1e-2
_ROUNDING = 1e-9


def meets_limits(problem: Problem, runs: Sequence[Run], points: Array) -> Array:
    """Within the bounds and every limit. A run that lacks a limited output is not known to be."""
    meets: Array = abs(points - 0.5).max(axis=1) <= 0.5 + _ROUNDING
    values = [run.inputs | run.outputs for run in runs] if problem.limits else []
    for limit in problem.parsed_limits:
        columns = {
            name: np.array([one.get(name) for one in values], dtype=float)
            for name in limit.quantity.names
        }
        excess = limit.excess(columns)
        if limit in problem.input_limits:
            size = np.max(np.abs(list(columns.values())), axis=0)
            meets &= ~(excess > size * (_TYPED_EQUALITY if limit.low == limit.high else _ROUNDING))
        else:
            meets &= excess <= 0
    return meets
