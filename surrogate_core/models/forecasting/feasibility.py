"""Which runs are known to be feasible."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.runs import Run

# Tables round their inputs: 33.3 + 33.3 + 33.3 is a mixture that sums to 100.
_TYPED_EQUALITY = 1e-2
_ROUNDING = 1e-9
_FAR = 1e100


def meets_limits(problem: Problem, runs: Sequence[Run]) -> Array:
    """Return which runs meet the limits that a run alone can show. A missing output meets none."""
    meets = ~np.array([differs_in_held_inputs(problem, run.inputs) for run in runs], dtype=bool)
    values = [run.inputs | run.outputs for run in runs] if problem.limits else []
    for limit in (*problem.input_limits, *(() if problem.is_robust else problem.output_limits)):
        columns = {
            name: np.array([known.get(name) for known in values], dtype=float)
            for name in limit.quantity.names
        }
        excess = limit.excess(columns)
        if limit in problem.input_limits:
            size = np.max(np.abs(list(columns.values())), axis=0)
            meets &= ~(excess > size * (_TYPED_EQUALITY if limit.low == limit.high else _ROUNDING))
        else:
            meets &= excess <= 0
            if any(run.censored for run in runs):
                meets &= limit.excess(_at_open_ends(columns, runs)) <= 0
    return meets


def differs_in_held_inputs(problem: Problem, design: Mapping[str, Any]) -> bool:
    """Return whether a design has another value of an input that is now held."""
    for item in problem.inputs:
        held, value = item.held_value, design.get(item.name)
        if held is None or value is None or value == held:
            continue
        if (
            isinstance(held, str)
            or isinstance(value, str)
            or not math.isclose(value, held, rel_tol=1e-8)
        ):
            return True
    return False


def _at_open_ends(columns: dict[str, Array], runs: Sequence[Run]) -> dict[str, Array]:
    """Return the columns with each censored result as far out as it could be."""
    ends = {">=": _FAR, "<=": -_FAR}
    return {
        name: column + [ends.get(run.censored.get(name, ""), 0.0) for run in runs]
        for name, column in columns.items()
    }
