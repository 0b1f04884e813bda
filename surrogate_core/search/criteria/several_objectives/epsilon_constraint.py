"""Improve the first objective, with the others held to ε (Forrester and Keane 2009, §6).

EI₁ · Πⱼ P(Yⱼ ≤ εⱼ), where y_min is the best run that meets every εⱼ.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from surrogate_core.base.component import setting
from surrogate_core.numerics import Array
from surrogate_core.problem.definition import Problem
from surrogate_core.search.criteria.one_objective.expected_improvement import (
    log_expected_improvement,
)
from surrogate_core.search.criteria.several_objectives.fronts import (
    front_of,
    joint_moments,
    miscount,
    predicted_extent,
    sweep,
)
from surrogate_core.search.interface.base import Criterion
from surrogate_core.search.interface.score import UNSCALED_ERROR, Score
from surrogate_core.search.interface.step import Step
from surrogate_core.surrogates import Surrogate


@dataclass(frozen=True, kw_only=True)
class EpsilonConstraint(Criterion):
    slug = "epsilon-constraint"
    title = "ε-constraint"
    summary = "Improves the first objective while the others are held to given levels."
    source = "Forrester and Keane 2009, §6"
    needs_error = False
    objective_range = (2, math.inf)

    levels: tuple[float, ...] | None = setting(
        None,
        "The worst acceptable value of each objective after the first, in its own units. "
        "Automatic sweeps along the front, run by run.",
    )

    def refusal(self, problem: Problem, surrogate: Surrogate) -> str | None:
        return super().refusal(problem, surrogate) or miscount(
            "levels", self.levels, problem.objectives[1:]
        )

    def score(self, step: Step) -> Score:
        levels, front = self._working_levels(step), front_of(step)
        meeting = front[(front[:, 1:] <= levels).all(axis=1), 0]
        best = float(meeting.min() if len(meeting) else step.values[:, 0].max() + 1)
        unit = step.objective.unit_at(best)

        def values(points: Array) -> Array:
            mean, std = joint_moments(step, points)
            held = log_ndtr((levels - mean[:, 1:]) / std[:, 1:]).sum(axis=1)
            return log_expected_improvement(mean[:, 0], std[:, 0], best) + held

        first, *others = (objective.name for objective in step.models.problem.objectives)
        terms = ", ".join(
            f"{name} no worse than {belief.unscaled(level):.4g}"
            for name, belief, level in zip(others, step.objectives[1:], levels, strict=True)
        )
        return Score(
            values,
            label=f"Expected improvement of {first}",
            reason=f"Best improves {first} with {terms}.",
            logarithmic=True,
            shown=lambda values: unit * np.exp(values),
            own_model=UNSCALED_ERROR,
        )

    def _working_levels(self, step: Step) -> Array:
        if self.levels is not None:
            given = zip(step.objectives[1:], self.levels, strict=True)
            return np.array([belief.scaled(level) for belief, level in given]).clip(-1e6, 1e6)
        ideal, size = predicted_extent(step)
        # The sweep overshoots both ends, so that the front can grow.
        return ideal[1:] + size[1:] * (1.2 * sweep(step) - 0.1)
