"""What the criteria for several objectives share. Everything is on the working scale."""

from collections.abc import Sequence

import numpy as np

from surrogate_core.infill.step import Step
from surrogate_core.numerics import Array
from surrogate_core.problem import Problem


def front_of(step: Step) -> Array:
    """The undominated feasible values, pending runs included; of all runs if none is feasible."""
    import moocore

    values = step.values[step.feasible] if step.feasible.any() else step.values
    return values[moocore.is_nondominated(values)]


def extent_of(step: Step) -> tuple[Array, Array]:
    """The front's ideal point and its size in each objective, which is never zero."""
    front = front_of(step)
    least = np.maximum(0.2 * np.ptp(step.values, axis=0), 1e-6)
    return front.min(axis=0), np.maximum(np.ptp(front, axis=0), least)


def joint_moments(step: Step, points: Array) -> tuple[Array, Array]:
    """The means and standard deviations of all objectives, each (points, objectives)."""
    means, stds = zip(*(belief.moments(points) for belief in step.objectives), strict=True)
    return np.column_stack(means), np.column_stack(stds)


def weights_in_words(step: Step, weights: Array) -> str:
    objectives = step.snapshot.problem.objectives
    shares = zip(objectives, weights / weights.sum(), strict=True)
    return ", ".join(f"{objective.name} {share:.0%}" for objective, share in shares)


def miscount(name: str, values: Sequence[float] | None, problem: Problem) -> str | None:
    """The refusal for a setting that should hold a number for each objective."""
    if values is None or len(values) == len(problem.objectives):
        return None
    names = ", ".join(objective.name for objective in problem.objectives)
    return f"The setting {name!r} has {len(values)} value(s). Give one for each of: {names}."
