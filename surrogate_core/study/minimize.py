"""Minimising a Python function in one call."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from surrogate_core.base.errors import InputError, NoDataError, check_keywords
from surrogate_core.explore.recommendation import Recommendation
from surrogate_core.numerics import Array
from surrogate_core.problem.definition import box_problem
from surrogate_core.problem.values import whole_number
from surrogate_core.search.strategy import Method, Strategy
from surrogate_core.study.study import Study


@dataclass(frozen=True)
class Result:
    """What `minimize` found.

    Attributes
    ----------
    x : (k,) array or None
        The best run's point; None if every run failed, as `message` then says.
    fun : float
        Its result, or NaN.
    nfev : int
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

    @cached_property
    def recommended(self) -> Recommendation | None:
        try:
            return self.study.recommend()
        except NoDataError:
            return None


def minimize(
    f: Callable[[Array], Any],
    bounds: Sequence[tuple[float, float]],
    budget: int = 30,
    seed: int = 0,
    *,
    surrogate: Method | None = None,
    criterion: Method = "auto",
    **strategy: Any,
) -> Result:
    """Minimise an expensive function within bounds.

    Parameters
    ----------
    f : callable
        It takes a (k,) array. An exception or a NaN is a failed run, which counts.
    bounds : k pairs (low, high)
    budget : int
        How many times `f` is called.
    seed : int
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
    chosen = Strategy(surrogate=surrogate, criterion=criterion, **strategy)
    study = Study(box_problem(bounds), seed, budget=budget, strategy=chosen)
    for _ in range(budget):
        (run,) = study.ask()
        try:
            value = f(np.array(list(run.inputs.values())))
        except Exception as error:
            study.fail(run, f"{type(error).__name__}: {error}")
        else:
            study.tell(run, {"y": value})
    best = study.best()
    if not best:
        message = f"Every run failed. The last: {study.runs[-1].failure}"
        return Result(None, math.nan, budget, message, study)
    x = np.array(list(best[0].inputs.values()))
    return Result(x, best[0].outputs["y"], budget, "The budget is spent.", study)
