"""Runs that match a measurement: at the predicted fit, and then where they narrow the answer."""

from dataclasses import dataclass

import numpy as np

from surrogate_core.models.calibration.fit import can_fit, comparison_of, match_fit
from surrogate_core.numerics import Array
from surrogate_core.numerics.calibration.next_run import next_aim
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.runs import State
from surrogate_core.search.criteria.space_filling import SpaceFilling
from surrogate_core.search.interface.base import Criterion
from surrogate_core.search.interface.maximise import find_optima
from surrogate_core.search.interface.score import Choice, Score
from surrogate_core.search.interface.state import StateSlot
from surrogate_core.search.interface.step import Step
from surrogate_core.surrogates import Surrogate

# The share of the answer's variance that was the surrogate's, when a run was chosen.
SURROGATE_SHARE = StateSlot(float, "surrogate_share")
# The best point at that time.
BEST_POINT = StateSlot(list[float], "best_point")
# A thin valley needs runs closer together than other searches do.
_SAME_RUN = 1e-8
_SPARE_POINTS = 40
# Points are scored this many at a time, as each takes memory for every measured value.
_BLOCK = 256
_WORDS = {
    "descend": ("Predicted closeness of fit", "Is predicted to fit the measurement best."),
    "narrow": ("Narrowing of the answer", "Narrows the calibrated values the most."),
    "explore": ("Room for a better fit", "Checks a far region for a better fit."),
}


@dataclass(frozen=True, kw_only=True)
class Calibrate(Criterion):
    slug = "calibrate"
    title = "Match a measurement"
    summary = (
        "Models the residuals and runs their best fit; then runs where the plausible values "
        "narrow most."
    )
    source = "This project"
    needs_error = False
    needs_variation = False
    objective_range = (0, 0)

    def refusal(self, problem: Problem, surrogate: Surrogate) -> str | None:
        if problem.matches:
            return None
        return f"{self.title} needs a Match objective, and there is none. Choose Recommended."

    def can_score(self, step: Step) -> bool:
        comparison = comparison_of(step.models)
        if error := comparison.range_error(certain=True):
            raise error
        return can_fit(step.models) and bool(
            np.ptp(comparison.simulated[comparison.is_whole], axis=0).any()
        )

    def score(self, step: Step) -> Score:
        fit = match_fit(step.models)
        aim = next_aim(fit.estimate, step.pending, step.rng, fit.is_poor)

        def values(points: Array) -> Array:
            starts = range(0, max(len(points), 1), _BLOCK)
            return np.concatenate([aim.log_worth(points[at : at + _BLOCK]) for at in starts])

        top = float(values(aim.candidates).max())
        return Score(
            lambda points: values(points) - top,
            *_WORDS[aim.kind],
            logarithmic=True,
            shown=lambda found: np.exp(found.clip(max=50)),
            starts=aim.candidates,
            state=SURROGATE_SHARE.write(fit.estimate.unsettled_share)
            | BEST_POINT.write(fit.estimate.best.tolist()),
            own_model="It uses a local model of the residuals.",
        )

    def choose(self, step: Step, score: Score) -> Choice:
        """Pick among the fits that were solved for, as no general search finds a thin valley."""
        region, done = step.models.region, step.models.points_in(State.DONE)
        if step.search.listed_points is None and score.starts is not None:
            # These serve where failed runs or limits rule out every fit.
            near = score.starts[:1] + step.rng.normal(0, 0.1, (_SPARE_POINTS, done.shape[1]))
            spare = [near.clip(0, 1), region.sample(_SPARE_POINTS, step.rng)]
            points = region.repair(np.vstack([score.starts, *spare]))
            taken = np.vstack([step.search.taken_points, step.pending])
            is_new = (abs(points[:, None] - taken).max(axis=2) > _SAME_RUN).all(axis=1)
            if len(points := points[is_new & region.contains(points)]):
                heights = np.nan_to_num(score.sought().values(points), nan=-np.inf)
                return score.choice(points[heights.argmax()])
        if step.search.listed_points is None:
            return SpaceFilling().choose(step, SpaceFilling().score(step))
        return score.choice(find_optima(step, score)[0])
