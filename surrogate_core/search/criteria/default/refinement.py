"""The default search's local steps: when one is due, in which basin, and its score.

A local step maximises the expected improvement of a model of the nearby runs, within a trust
region. A basin that promises next to nothing is settled, and the steps move on to the next best.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from surrogate_core.base.caching import cached_property
from surrogate_core.numerics import Array
from surrogate_core.search.criteria.default.basins import basin_bottoms, neighbourhood
from surrogate_core.search.criteria.default.constants import Constants
from surrogate_core.search.criteria.default.own_models import local_belief, may_use_own_model
from surrogate_core.search.criteria.one_objective.expected_improvement import (
    log_expected_improvement,
)
from surrogate_core.search.interface.score import UNSCALED_ERROR, Guide, Score
from surrogate_core.search.interface.state import StateSlot
from surrogate_core.search.interface.step import Step
from surrogate_core.surrogates.fit import Fit
from surrogate_core.surrogates.kriging.scale_and_rotation import Shape

_OWN_MODEL = "It uses its own model of the nearby runs, not the prediction plotted here."
_EXACT_MODEL = "It uses a polynomial that fits the runs exactly, not the prediction plotted here."


@dataclass(frozen=True)
class Refinement:
    """The state of a local step.

    basin: the ID of the run at its centre. leading: whether that was the best run.
    floor: the least expected improvement, in the user's units, that keeps the basin open.
    shape: the scale and axes of its local model, from which the next one starts.
    """

    basin: int
    leading: bool = True
    floor: float = 0.0
    settled: bool = False
    shape: Shape | None = None


REFINEMENT = StateSlot(Refinement)


@dataclass(frozen=True)
class Refiner:
    step: Step
    constants: Constants

    def local_score(self) -> Score | None:
        """Return the score of a local step, or None if a global one is due."""
        row = self._basin_to_refine() if self._is_local_turn() else None
        return None if row is None else self._score_around(row)

    @cached_property
    def _history(self) -> list[Refinement]:
        return [state for state in map(REFINEMENT.read, self.step.states) if state is not None]

    @cached_property
    def _losses(self) -> Array:
        """The finished runs' losses, in the user's units."""
        models = self.step.models
        return models.problem.objectives[0].loss(models.objective_values(models.scored_runs)[:, 0])

    @cached_property
    def _exact_objective(self) -> Fit | None:
        """Only local steps trust it, so that global ones can still find a well that it misses."""
        objective = self.step.models.problem.objectives[0]
        is_plain = objective.name in self.step.beliefs.fits and objective.target is None
        return self.step.models.exact_fit(objective.name) if is_plain else None

    @cached_property
    def _early_spread(self) -> float:
        first = self._losses[: max(5, 2 * self.step.X.shape[1] + 1)]
        early = np.quantile(first, self.constants.early_quantile, method="higher")
        return float(early - self._losses.min()) or float(np.ptp(self._losses))

    @property
    def _runs_left(self) -> float:
        search = self.step.search
        left = (search.budget or math.inf) - len(search.run_points)
        return left if left > 0 else math.inf

    def _is_local_turn(self) -> bool:
        step, losses, constants = self.step, self._losses, self.constants
        models, search = step.models, step.search
        few = len(losses) < len(models.encoding.varied) + constants.extra_runs_before_local
        if few or not step.states or models.is_experiment or search.listed_points is not None:
            return False
        if self._runs_left <= constants.final_share * (search.budget or 0):
            return True
        earlier_best = losses[:-1][step.feasible[: len(losses) - 1]].min(initial=np.inf)
        to_beat = earlier_best - constants.progress * self._early_spread
        gained = step.feasible[len(losses) - 1] and losses[-1] < to_beat
        return REFINEMENT.read(step.states[-1]) is None or (gained and not len(step.pending))

    def _basin_to_refine(self) -> int | None:
        step, losses, constants = self.step, self._losses, self.constants
        tolerance = constants.reopening_gain * constants.negligible * self._early_spread
        rows = {run.id: row for row, run in enumerate(step.models.scored_runs)}
        settled = [rows[old.basin] for old in self._history if old.settled and old.basin in rows]
        for row in basin_bottoms(step, constants):
            near = np.linalg.norm(step.X[settled] - step.X[row], axis=1) < constants.same_basin
            is_settled = (near & (losses[settled] <= losses[row] + tolerance)).any()
            if self._runs_left <= constants.final_runs or not is_settled:
                return row
            if self._exact_objective:
                break
        return None

    def _score_around(self, row: int) -> Score:
        step, losses, constants = self.step, self._losses, self.constants
        run, name = step.models.scored_runs[row], step.models.problem.objectives[0].name
        around = neighbourhood(step, row, constants)
        behind = float(losses[row] - losses[step.feasible[: len(losses)]].min())
        floor = constants.negligible * self._early_spread + constants.catching_up * behind
        leading, belief, shape = behind <= 0, step.objective, None
        if exact := self._exact_objective:
            predictor, numeric = exact.predictor, step.models.encoding.numeric
            belief = replace(
                belief, raw=predictor.moments, transform=exact.transform, predictor=predictor
            )
            low, high = around.box
            around = replace(around, box=(np.where(numeric, 0, low), np.where(numeric, 1, high)))
        elif may_use_own_model(step):
            shapes = (old.shape for old in reversed(self._history) if old.leading == leading)
            belief, shape = local_belief(step, around, next(filter(None, shapes), None), constants)
        low, high = around.box
        best = float(belief.scaled(run.outputs[name]))
        awaited = step.pending[((step.pending >= low) & (step.pending <= high)).all(axis=1)]
        if len(awaited):
            likely = step.log_feasibility(awaited) > np.log(0.5)
            best = belief.mean(awaited)[likely].min(initial=best)

        def values(points: Array) -> Array:
            outside = np.maximum(low - points, points - high).clip(min=0) / (high - low + 0.01)
            gain = log_expected_improvement(*belief.moments(points), best)
            return gain - 100 * outside.sum(axis=1)

        unit = belief.unit_at(best)
        offsets = step.rng.normal(size=(constants.local_starts, len(low)))
        restarts = constants.exact_restarts if exact else 0
        guide = Guide(lambda points: -belief.mean(points), constants.margins, restarts)
        own_model = _EXACT_MODEL if exact else UNSCALED_ERROR if shape is None else _OWN_MODEL
        standing = "so far" if leading else "of another promising region"
        return Score(
            values,
            label=f"Expected improvement near run {run.id}",
            reason=f"Refines run {run.id}, the best {standing}.",
            logarithmic=True,
            shown=lambda values: unit * np.exp(values),
            box=around.box,
            spacing=max(constants.local_spacing * float(np.linalg.norm(high - low)), 1e-3),
            starts=around.centre + (high - low) * constants.local_start_spread * offsets,
            state=REFINEMENT.write(Refinement(run.id, leading, floor, shape=shape)),
            own_model=own_model,
            guide=guide if exact or step.limits else None,
        )
