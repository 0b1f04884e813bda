"""The surface through a hypothesised result, and its test (Forrester and Keane 2009, Figure 26)."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from surrogate_core.base.errors import InputError, NoDataError
from surrogate_core.numerics import Array
from surrogate_core.search.criteria.one_stage.conditional_bound import ConditionalLowerBound
from surrogate_core.search.criteria.one_stage.likelihood import Hypotheses, OneStageCriterion
from surrogate_core.search.snapshot import Snapshot


@dataclass(frozen=True)
class Hypothesis:
    """That a design gives `value`. It stands unless `ratio`, 2 ln(L₀ / L), exceeds `critical`.

    `surface` is the most likely response through that value, at the points asked for.
    """

    value: float
    surface: Array
    log_likelihood: float
    ratio: float
    critical: float

    @property
    def accepted(self) -> bool:
        return self.ratio < self.critical


def hypothesise(
    snapshot: Snapshot, point: Array, points: Array, value: float | None = None
) -> Hypothesis:
    """Test a value at an encoded point: by default the goal, or else the conditional bound."""
    if not snapshot.can_search:
        raise NoDataError("There is nothing to test against yet. Finish a few runs first.")
    step, criterion = snapshot.step_with(reported=False), snapshot.strategy.criterion
    hypotheses, objective = Hypotheses.of(step), step.objective
    test = (
        cast(OneStageCriterion, criterion)
        if criterion.tests_hypotheses
        else ConditionalLowerBound()
    )
    critical = test.critical
    if value is not None:
        working = float(objective.scaled(value))
    elif (goal := test.working_goal(step)) is not None:
        working = goal
    else:
        working = float(hypotheses.lower_bound(point[None], critical)[0])
    if not np.isfinite(working):
        raise InputError(f"The model's output transform cannot reach {value}. Try a value above 0.")
    likelihood = float(hypotheses.log_likelihoods(point[None], working).max())
    return Hypothesis(
        float(objective.unscaled(working)),
        objective.unscaled(hypotheses.surface(point, working, points)),
        likelihood + hypotheses.log_jacobian(objective),
        2 * (hypotheses.unconditional - likelihood),
        critical,
    )
