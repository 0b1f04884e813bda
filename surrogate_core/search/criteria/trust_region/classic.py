"""The trust-region method (Forrester and Keane 2009, §4.1.2): minimise ŷ within δ of the best run.

    r = (f(x₀) − f(x₁)) / (f(x₀) − ŷ(x₁)),
    δ = c₁‖x₁ − x₀‖ if r < r₁,    min(c₂‖x₁ − x₀‖, Δ) if r > r₂,    ‖x₁ − x₀‖ otherwise.

Scaling multiplies ŷ by the Taylor series of β = f / ŷ about the centre, so that it matches the
gradient there (first order) and the Hessian too (second order).
"""

from dataclasses import dataclass, replace

import numpy as np

from surrogate_core.base.component import setting
from surrogate_core.numerics import Array
from surrogate_core.numerics.optimisers.model_correction import scaled_to_match
from surrogate_core.search.criteria.space_filling import SpaceFilling
from surrogate_core.search.criteria.trust_region.history import SMALLEST_RADIUS, History
from surrogate_core.search.interface.base import Criterion
from surrogate_core.search.interface.beliefs import Belief
from surrogate_core.search.interface.maximise import find_optima
from surrogate_core.search.interface.score import Choice, Score
from surrogate_core.search.interface.step import Step
from surrogate_core.search.interface.weighting import apply_rules

_NO_GAIN = 1e-9


@dataclass(frozen=True, kw_only=True)
class TrustRegion(Criterion):
    slug = "trust-region"
    title = "Trust region"
    summary = "Descends from the best run in steps that grow while the model predicts well. Local."
    source = "Forrester and Keane 2009, §4.1.2"
    needs_error = False

    radius: float = setting(0.25, "The first δ, as a share of each range.", low=1e-3, high=1)
    largest: float = setting(0.5, "Δ: the largest that δ may grow.", low=1e-3, high=1)
    shrink: float = setting(0.75, "c₁: the factor after a poor prediction.", low=0.01, high=1)
    grow: float = setting(1.25, "c₂: the factor after a good prediction.", low=1, high=10)
    poor: float = setting(
        0.1, "r₁: a lower ratio of real to predicted gain is poor.", low=0, high=1
    )
    good: float = setting(0.75, "r₂: a higher ratio is good.", low=0, high=1)
    scaling: str = setting(
        "second-order",
        "Match the best run's gradient, or its Hessian too, as far as the run came with them.",
        choices=("none", "first-order", "second-order"),
    )

    def next_radius(self, ratio: float, length: float) -> float:
        if ratio < self.poor:
            return self.shrink * length
        return min(self.grow * length, self.largest) if ratio > self.good else length

    def score(self, step: Step) -> Score:
        history = History(step, self.slug)
        radius, (objective, scaled) = self._radius(history), self._scaled_objective(history)
        return Score(
            lambda points: -objective.mean(points),
            label="Prediction",
            reason=f"Has the best {scaled}prediction in the trust region, which reaches "
            f"{100 * radius:.2g}% of each range from the best run.",
            shown=lambda values: objective.unscaled(-values),
            box=history.box(radius),
            spacing=radius / 4,
            own_model="It uses its own model, scaled to match the best run's derivatives."
            if scaled
            else "",
        )

    def choose(self, step: Step, score: Score) -> Choice:
        history = History(step, self.slug)
        radius, point = self._radius(history), find_optima(step, score)[0]
        expected = self._scaled_objective(history)[0].mean(point[None])[0]
        if expected > history.centre_value - _NO_GAIN:
            gaps = apply_rules(step, replace(SpaceFilling().score(step), box=score.box))
            reason = "No gain is predicted in the trust region, so this fills its widest gap."
            return history.choice(find_optima(step, gaps)[0], reason, radius=radius)
        moves = abs(point - history.centre)[step.models.encoding.numeric]
        return history.choice(
            point,
            score.reason,
            radius=radius,
            length=float(moves.max(initial=0)),
            expected=float(step.objective.unscaled(expected)),
        )

    def _radius(self, history: History) -> float:
        if history.trial is None:
            return self.radius
        (trial, state), models = history.trial, history.step.models
        objective = models.problem.objectives[0]
        ratio, result = -np.inf, trial.outputs.get(objective.name)
        if state.expected is not None and result is not None and models.is_feasible(trial):
            before, expected = objective.loss(state.before), objective.loss(state.expected)
            ratio = (before - objective.loss(result)) / max(before - expected, 1e-300)
        radius = self.next_radius(ratio, state.radius if state.length is None else state.length)
        return radius if radius >= SMALLEST_RADIUS else self.radius

    def _scaled_objective(self, history: History) -> tuple[Belief, str]:
        """Return the objective's belief, and the words for how it was scaled."""
        objective, models = history.step.objective, history.step.models
        if self.scaling == "none" or objective.predictor is None:
            return objective, ""
        runs, row = models.sample(models.problem.objectives[0].name), history.centre_row
        if runs.gradients is None or row >= len(runs) or np.isnan(runs.gradients[row]).all():
            return objective, ""
        centre = objective.transform.applied_to(replace(runs.subset(np.array([row])), cheaper=()))
        assert centre.gradients is not None
        hessian = None
        if self.scaling == "second-order" and centre.hessians is not None:
            hessian = centre.hessians[0]
        mean = scaled_to_match(
            objective.predictor.mean, centre.X[0], centre.y[0], centre.gradients[0], hessian
        )

        def raw(points: Array) -> tuple[Array, None]:
            return mean(points), None

        order = "first" if hessian is None else "second"
        return replace(objective, raw=raw, predictor=None), f"{order}-order scaled "
