"""The loop of `minimize`: ask, call the function, tell."""

import math
from collections import ChainMap
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from surrogate_core.base.errors import InputError, NoDataError, check_keywords
from surrogate_core.explore.recommendation import Recommendation
from surrogate_core.numerics import Array
from surrogate_core.problem.runs import Run, State
from surrogate_core.problem.values import whole_number
from surrogate_core.search.strategy import Method, Strategy
from surrogate_core.study.minimize.arguments import as_stop_test, problem_within, starting_points
from surrogate_core.study.minimize.constraints import Constraints
from surrogate_core.study.study import Study


@dataclass(frozen=True)
class Result:
    """What `minimize` found.

    Attributes
    ----------
    x : (k,) array or None
        The best run's point; None if no run gave a feasible result, as `message` then says.
    fun : float
        Its result, or NaN.
    nfev : int
    success : bool
        Whether there is an `x`.
    message : str
    study : Study
    recommended : Recommendation or None
        The design to adopt, as from `study.recommend()`. Under noise, prefer it to `x`.
    """

    x: Array | None
    fun: float
    nfev: int
    message: str
    study: Study = field(repr=False)

    @property
    def success(self) -> bool:
        return self.x is not None

    @cached_property
    def recommended(self) -> Recommendation | None:
        try:
            return self.study.recommend()
        except NoDataError:
            return None


def minimize(
    f: Callable[[Array], Any],
    bounds: Any,
    budget: int = 30,
    seed: int = 0,
    *,
    x0: Any = None,
    args: Any = (),
    constraints: Any = None,
    callback: Callable[..., Any] | None = None,
    surrogate: Method | None = None,
    criterion: Method = "auto",
    **strategy: Any,
) -> Result:
    """Minimise an expensive function within bounds.

    Parameters
    ----------
    f : callable
        It takes a (k,) array. An exception or a NaN is a failed run, which counts.
    bounds : k pairs (low, high), or scipy.optimize.Bounds
    budget : int
        How many times `f` is called.
    seed : int
    x0 : (k,) or (n, k) array, optional
        One or more points to run first. They count towards the budget.
    args : tuple
        Further arguments of `f`.
    constraints : optional
        SciPy's `LinearConstraint`, `NonlinearConstraint` or dicts with a "type" and a "fun", alone
        or in a list. A slug, a component or a dict with a "slug" is the rule for meeting them.
    callback : callable, optional
        Called after each run as ``callback(x)`` or ``callback(intermediate_result)``, with the
        best run so far. It stops the search by raising `StopIteration` or returning True.
    surrogate, criterion, **strategy
        As for `Strategy`, such as `plan_size` or `noise`.

    Returns
    -------
    Result
        With the best run's `x` and `fun`, `nfev`, `recommended` and the whole `study`.

    Examples
    --------
    >>> minimize(lambda x: (x[0] - 0.3) ** 2, [(0, 1)], budget=8).x.round(1)
    array([0.3])
    """
    if not callable(f):
        raise InputError(f"The function to minimise must be callable, not {f!r}.")
    budget = whole_number("The budget", budget, 1)
    check_keywords("keyword", strategy, Strategy.__dataclass_fields__)
    problem = problem_within(bounds, x0)
    starts = starting_points(x0, problem, budget)
    asks_to_stop = None if callback is None else as_stop_test(callback)
    limits = Constraints.of(constraints, problem)
    strategy |= {} if limits.rule is None else {"constraints": limits.rule}
    chosen = Strategy(surrogate=surrogate, criterion=criterion, **strategy)
    study = Study(replace(problem, limits=limits.on_inputs), seed, budget=budget, strategy=chosen)
    further = args if isinstance(args, tuple) else (args,)
    for count in range(1, budget + 1):
        if count <= len(starts):
            run = study.add(dict(zip(problem.input_names, starts[count - 1].tolist(), strict=True)))
        else:
            (run,) = study.ask()
        _evaluate(study, run, lambda x: f(x, *further), limits)
        if asks_to_stop and asks_to_stop(_so_far(study)):
            return _result(study, "The callback stopped the search.")
    return _result(study, "The budget is spent.")


def _evaluate(study: Study, run: Run, f: Callable[[Array], Any], limits: Constraints) -> None:
    try:
        value = f(_point(run))
        found = [constraint.values(_point(run)) for constraint in limits.modelled]
    except Exception as error:
        study.fail(run, f"{type(error).__name__}: {error}")
        return
    if found and not study.problem.outputs:
        study.configure(problem=limits.with_modelled(study.problem, found))
    run = study.tell(run, {"y": value})
    if found and run.state == State.DONE:
        study.edit(run, outputs=dict(ChainMap(run.outputs, *found)))


def _so_far(study: Study) -> dict[str, Any]:
    """Describe the best run or, while none is feasible, the newest."""
    runs = study.runs
    run = (study.best() or runs[-1:])[0]
    return {
        "x": _point(run),
        "fun": run.outputs.get("y", math.nan),
        "nfev": len(runs),
        "nit": len(runs),
    }


def _result(study: Study, message: str) -> Result:
    runs = study.runs
    if best := study.best():
        return Result(_point(best[0]), best[0].outputs["y"], len(runs), message, study)
    if any("y" in run.outputs for run in runs):
        message = f"No run met the constraints. {message}"
    else:
        message = f"Every run failed. The last: {runs[-1].failure}"
    return Result(None, math.nan, len(runs), message, study)


def _point(run: Run) -> Array:
    return np.array(list(run.inputs.values()), dtype=float)
