"""What a criterion sees: the beliefs about each objective and limit, and the runs so far."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from surrogate_core.base.caching import cached_property
from surrogate_core.models.beliefs import Belief, LimitBelief
from surrogate_core.models.formulas import formula_moments
from surrogate_core.numerics import Array
from surrogate_core.problem.definition import Maximize, Target
from surrogate_core.problem.expressions import Expression, parse_expression, quote_name
from surrogate_core.problem.runs import State
from surrogate_core.search.criteria.space_filling import SpaceFilling
from surrogate_core.search.interface.base import Criterion
from surrogate_core.search.interface.maximise import find_optima
from surrogate_core.search.interface.score import Choice, Score
from surrogate_core.surrogates.predictor import Predictor
from surrogate_core.surrogates.sample import Sample
from surrogate_core.surrogates.transforms import Transform

if TYPE_CHECKING:
    from surrogate_core.search.snapshot import Snapshot

T = TypeVar("T")

_HOPELESS = 1e3


@dataclass(frozen=True)
class Step:
    """Everything is on the working scale: points are encoded, and objectives are minimised.

    predictors: for each measured output that the search needs, conditioned on the pending runs.
    X (n, k), values (n, objectives), feasible (n,): the runs that have every objective.
    pending (m, k): the points whose results are awaited, this batch's included.
    memos: those of the runs that criteria have chosen, oldest first, this batch's included.
    """

    snapshot: Snapshot
    predictors: Mapping[str, Predictor]
    X: Array
    values: Array
    feasible: Array
    pending: Array
    memos: tuple[Mapping[str, Any], ...]

    @classmethod
    def of(cls, snapshot: Snapshot) -> Step:
        """The step before any pending run is counted. Without enough runs it has no predictors."""
        problem, runs = snapshot.problem, snapshot.scored_runs
        used = [objective.name for objective in problem.objectives]
        used += [name for limit in problem.output_limits for name in limit.quantity.names]
        predictors = {}
        if snapshot.can_search:
            for name in problem.measured_in(used):
                predictor = snapshot.fit(name).predictor
                predictors[name] = (
                    predictor if snapshot.is_experiment else predictor.reinterpolated()
                )
        X = snapshot.points_of(runs)
        memos = tuple(run.memo for run in snapshot.runs if "criterion" in run.memo)
        feasible = np.array([snapshot.is_feasible(run) for run in runs], dtype=bool)
        step = cls(snapshot, predictors, X, np.empty((0, 0)), feasible, X[:0], memos)
        if not snapshot.can_search:
            return step
        results = snapshot.objective_values(runs).T
        values = [
            belief.scaled(column) for belief, column in zip(step.objectives, results, strict=True)
        ]
        return replace(step, values=np.column_stack(values))._with_incumbent()

    @cached_property
    def rng(self) -> np.random.Generator:
        """Seeded by the study's seed and the step's number, so that a resumed study repeats."""
        return np.random.default_rng(
            [self.snapshot.seed, len(self.snapshot.runs), len(self.pending)]
        )

    @property
    def index(self) -> int:
        """How many points criteria have chosen before this one."""
        return len(self.memos)

    def in_turn(self, cycle: Sequence[T]) -> T:
        """This step's entry in a schedule that repeats."""
        return cycle[self.index % len(cycle)]

    @cached_property
    def objectives(self) -> tuple[Belief, ...]:
        return tuple(
            replace(
                self._belief(parse_expression(quote_name(objective.name))),
                sign=-1.0 if isinstance(objective, Maximize) else 1.0,
                target=objective.value if isinstance(objective, Target) else None,
            )
            for objective in self.snapshot.problem.objectives
        )

    @property
    def objective(self) -> Belief:
        return self.objectives[0]

    @cached_property
    def limits(self) -> tuple[LimitBelief, ...]:
        found = []
        for limit in self.snapshot.problem.output_limits:
            belief = replace(self._belief(limit.quantity), noise_variance=0.0)
            low, high = (
                end if np.isinf(end) else belief.scaled(end) for end in (limit.low, limit.high)
            )
            found.append(LimitBelief(belief, low, max(high, -_HOPELESS)))
        return tuple(found)

    @cached_property
    def ranking(self) -> Array:
        """The rows of `X`, best first by the first objective, with the feasible ones leading."""
        return np.lexsort((self.values[:, 0], ~self.feasible))

    @property
    def best(self) -> float:
        """y_min: the best feasible working value of the first objective."""
        return float(self.values[self.ranking[0], 0])

    @property
    def best_point(self) -> Array:
        return self.X[self.ranking[0]]

    @cached_property
    def failed(self) -> Array:
        return self.snapshot.points_in(State.FAILED)

    def log_feasibility(self, points: Array) -> Array:
        """The log probability of meeting every limit on outputs."""
        return sum((limit.log_probability(points) for limit in self.limits), np.zeros(len(points)))

    def expects_failure(self, points: Array) -> Array:
        """Where the classifier predicts failure; nowhere under a failure rule that has none."""
        if self.snapshot.strategy.failures.slug != "classifier":
            return np.zeros(len(points), dtype=bool)
        return self.snapshot.failure_probability(points) > 0.5

    def believing(self, point: Array, *, hold_best: bool = False) -> Step:
        """With a run pending at `point`, taken to turn out as predicted (Schonlau 1997)."""
        predictors = {
            name: predictor.condition(point, float(predictor.mean(point[None])[0]))
            for name, predictor in self.predictors.items()
        }
        step = replace(self, predictors=predictors, pending=np.vstack([self.pending, point]))
        return (
            step if hold_best or not self.snapshot.can_search else step._with_predicted(point[None])
        )

    def remembering(self, choice: Choice) -> Step:
        return replace(self, memos=(*self.memos, choice.memo))

    def serving(self, criterion: Criterion) -> Criterion:
        """`criterion`, or space filling while the runs give it nothing to go on."""
        if not self.snapshot.can_search:
            return SpaceFilling()
        flat = not np.ptp(self.values, axis=0).any()
        return SpaceFilling() if flat and criterion.needs_variation else criterion

    def score(self, criterion: Criterion | None = None) -> Score:
        """The strategy's criterion, or another, with the limits and failed runs accounted for."""
        criterion = self.serving(criterion or self.snapshot.strategy.criterion)
        screened = criterion.screens_failures and self.feasible.any()
        return self.accounted(criterion.score(self), failures=not screened)

    def accounted(self, score: Score, *, failures: bool = True) -> Score:
        """`score` under the strategy's rules for limits and for failed runs."""
        strategy = self.snapshot.strategy
        if self.snapshot.can_search and self.limits:
            if self.feasible.any():
                score = strategy.constraints.apply(score, self)
            else:
                reason = "No run meets the limits yet; this design is the most likely to."
                score = Score(
                    self.log_feasibility, "Probability of feasibility", reason, True, np.exp
                )
        if failures and len(self.failed):
            score = strategy.failures.apply(score, self)
        penalised = (self.limits or len(self.failed)) and self.feasible.any()
        return score.shown_down_to(self.X[self.feasible]) if penalised else score

    def choose(self, criterion: Criterion | None = None) -> Choice:
        """The next point by the strategy's criterion, or another."""
        criterion = self.serving(criterion or self.snapshot.strategy.criterion)
        score = self.score(criterion)
        if self.feasible.any() or not self.snapshot.can_search:
            return criterion.choose(self, score)
        return score.choice(self.optima(score)[0])

    def optima(self, score: Score, count: int = 1) -> Array:
        """Up to `count` distinct local maxima, best first: valid, allowed and not yet run."""
        return find_optima(self, score, count)

    def _with_incumbent(self) -> Step:
        """When the bounds have left every run outside, a middling design inside stands in."""
        if self.feasible.any() or self.limits:
            return self
        points = self.snapshot.region.sample(9, self.rng)
        middling = np.argsort(self.objective.mean(points))[len(points) // 2]
        return self._with_predicted(points[[middling]])

    def _with_predicted(self, points: Array) -> Step:
        values = np.column_stack([belief.moments(points)[0] for belief in self.objectives])
        feasible = self.log_feasibility(points) > np.log(0.5)
        return replace(
            self,
            X=np.vstack([self.X, points]),
            values=np.vstack([self.values, values]),
            feasible=np.append(self.feasible, feasible),
        )

    def _belief(self, quantity: Expression) -> Belief:
        snapshot = self.snapshot
        if quantity.bare_name and quantity.bare_name in self.predictors:
            model = snapshot.fit(quantity.bare_name)
            predictor = self.predictors[quantity.bare_name]
            noise = predictor.noise_variance if snapshot.is_experiment else 0.0
            return Belief(predictor.moments, model.transform, predictor, noise)

        def in_user_units(points: Array) -> tuple[Array, Array]:
            outputs = {}
            for name in snapshot.problem.measured_in(quantity.names):
                belief = self._belief(parse_expression(quote_name(name)))
                mean, std = belief.moments(points)
                reach = belief.unscaled(mean + std) - belief.unscaled(mean - std)
                outputs[name] = belief.unscaled(mean), reach / 2
            return formula_moments(quantity, snapshot.encoding, points, outputs)

        points = snapshot.points_of(snapshot.scored_runs)
        seen = np.nan_to_num(in_user_units(points)[0], posinf=0, neginf=0)
        transform = Transform().standardising(Sample.of(points, seen))

        def raw(points: Array) -> tuple[Array, Array]:
            mean, variance = in_user_units(points)
            return transform.forward(mean), variance / transform.scale**2

        return Belief(raw, transform)
