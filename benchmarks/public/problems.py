"""Problems from COCO and pymoo, in one form. A seed picks COCO's instance; pymoo has only one."""

import contextlib
import tempfile
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks.public.suites import SUITES

_PYMOO_SIZES = {"zdt1": {"n_var": 5}, "zdt3": {"n_var": 5}, "dtlz2": {"n_var": 5, "n_obj": 3}}


@dataclass(frozen=True)
class Problem:
    """`evaluate` returns the objectives and the limits, which are met at 0 or below.

    The first `integers` inputs are whole numbers. `least` is NaN for several objectives.
    """

    low: np.ndarray
    high: np.ndarray
    evaluate: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
    objectives: int
    limits: int
    least: float
    integers: int = 0


def load_problem(suite: str, name: str, seed: int) -> Problem:
    found = SUITES[suite]
    return _coco(found.coco, int(name[1:]), found.inputs, seed + 1) if found.coco else _pymoo(name)


def _coco(suite: str, function: int, inputs: int, instance: int) -> Problem:
    import cocoex

    options = f"function_indices:{function} dimensions:{inputs} instance_indices:{instance}"
    problem = cocoex.Suite(suite, "", options).get_problem(0)
    objectives, limits = problem.number_of_objectives, problem.number_of_constraints

    def evaluate(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.atleast_1d(problem(x)), problem.constraint(x) if limits else np.empty(0)

    if objectives > 1:
        # The suite's own bounds are ±100, but it puts every optimum within ±5.
        return Problem(np.full(inputs, -5.0), np.full(inputs, 5.0), evaluate, 2, 0, np.nan)
    # COCO tells the optimum only by writing it to the working folder.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        problem._best_parameter("print")
        least = float(problem(np.loadtxt("._bbob_problem_best_parameter.txt")))
    bounds = problem.lower_bounds, problem.upper_bounds
    return Problem(*bounds, evaluate, 1, limits, least, problem.number_of_integer_variables)


def _pymoo(name: str) -> Problem:
    from pymoo.problems import get_problem
    from pymoo.problems.multi import SRN

    problem = SRN() if name == "srn" else get_problem(name, **_PYMOO_SIZES.get(name, {}))

    def evaluate(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        with np.errstate(all="ignore"):
            return tuple(problem.evaluate(x, return_values_of=["F", "G"]))

    least = float(np.min(problem.pareto_front())) if problem.n_obj == 1 else np.nan
    return Problem(problem.xl, problem.xu, evaluate, problem.n_obj, problem.n_ieq_constr, least)
