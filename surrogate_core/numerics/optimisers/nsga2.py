"""NSGA-II on the unit cube (Deb et al. 2002), by pymoo."""

from typing import Any

import numpy as np

from surrogate_core.base.progress import checkpoint
from surrogate_core.numerics import Array
from surrogate_core.numerics.optimisers.lbfgs import Vectorised


def evolve_front(
    losses: Vectorised,
    violation: Vectorised,
    repair: Vectorised,
    first: Array,
    *,
    population: int,
    generations: int,
    seed: int,
) -> Array:
    """Return the last generation of a search that starts from the points `first` (n, k).

    `losses` gives (points, objectives), `violation` is above 0 where a point is not acceptable,
    and `repair` moves points to the nearest valid ones.
    """
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Landscape(Problem):
        def _evaluate(self, genes: Array, out: dict[str, Any], *_: Any, **__: Any) -> None:
            checkpoint()
            points = repair(genes)
            out["F"] = np.nan_to_num(losses(points), nan=1e6).clip(-1e6, 1e6)
            out["G"] = violation(points)

    count = losses(first[:1]).shape[1]
    problem = Landscape(n_var=first.shape[1], n_obj=count, n_ieq_constr=1, xl=0.0, xu=1.0)
    algorithm = NSGA2(population, sampling=first, eliminate_duplicates=False)
    return repair(minimize(problem, algorithm, ("n_gen", generations), seed=seed).pop.get("X"))


def undominated(points: Array, losses: Vectorised, violation: Vectorised) -> Array:
    """Return the acceptable points that no other acceptable point dominates."""
    import moocore

    points = points[violation(points) <= 0]
    return points[moocore.is_nondominated(losses(points))] if len(points) else points
