"""What a criterion sees: the beliefs about each objective and limit, and the runs so far."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol, TypeVar

import numpy as np

from surrogate_core.base.caching import cached_property
from surrogate_core.models.forecasting.chances import merged_ranges
from surrogate_core.models.models import Models
from surrogate_core.numerics import Array
from surrogate_core.problem.encoding import within_bounds
from surrogate_core.problem.runs import State
from surrogate_core.search.interface.beliefs import Belief, Beliefs, LimitBelief
from surrogate_core.search.interface.score import Choice, Score
from surrogate_core.search.interface.state import SearchState

T = TypeVar("T")

_STAND_IN_TRIALS = 9


class ScoreRule(Protocol):
    """A rule for limits or for failed runs."""

    def apply(self, score: Score, step: "Step") -> Score: ...


@dataclass(frozen=True)
class Search:
    """What stays the same through the steps of one batch. Points are encoded.

    run_points: every run's design, whatever its state.
    taken_points: the designs that may not be run again.
    listed_points: every possible design, if there are few or the user has listed them.
    classifies_failures: whether the rule for failed runs consults the classifier.
    """

    seed: int
    budget: int | None
    run_points: Array
    taken_points: Array
    listed_points: Array | None
    limit_rule: ScoreRule
    failure_rule: ScoreRule
    classifies_failures: bool


@dataclass(frozen=True)
class Step:
    """Plain data on the working scale: points are encoded, and objectives are minimised.

    X (n, k), values (n, objectives), feasible (n,): the runs that have every objective, and then
        any pending runs that are taken to turn out as predicted.
    pending (m, k): the points whose results are awaited, this batch's included.
    states: those of the runs that criteria have chosen, oldest first, this batch's included.

    Where designs are judged over their scatter, a single run has no objective and no limit.
    """

    search: Search
    beliefs: Beliefs
    X: Array
    values: Array
    feasible: Array
    pending: Array
    states: tuple[SearchState, ...]

    @classmethod
    def of(cls, search: Search, beliefs: Beliefs, states: Sequence[SearchState]) -> "Step":
        """Return the step before any pending run is counted."""
        models, runs = beliefs.models, beliefs.models.scored_runs
        X = models.points_of(runs)
        is_robust = models.problem.is_robust
        feasible = np.array([is_robust or models.is_feasible(run) for run in runs], dtype=bool)
        step = cls(search, beliefs, X, np.empty((len(X), 0)), feasible, X[:0], tuple(states))
        if not models.can_search or is_robust:
            return step
        results = zip(step.objectives, models.objective_values(runs).T, strict=True)
        values = _columns([belief.scaled(column) for belief, column in results], len(X))
        return replace(step, values=values)._with_incumbent()

    @property
    def models(self) -> Models:
        return self.beliefs.models

    @cached_property
    def rng(self) -> np.random.Generator:
        """A generator seeded by the seed and the step's number, so that a resumed study repeats."""
        search = self.search
        return np.random.default_rng([search.seed, len(search.run_points), len(self.pending)])

    @property
    def index(self) -> int:
        """How many points criteria have chosen before this one."""
        return len(self.states)

    def in_turn(self, cycle: Sequence[T]) -> T:
        """Return this step's entry in a schedule that repeats."""
        return cycle[self.index % len(cycle)]

    @cached_property
    def objectives(self) -> tuple[Belief, ...]:
        problem = self.models.problem
        return (
            ()
            if problem.is_robust
            else tuple(map(self.beliefs.about_objective, problem.objectives))
        )

    @property
    def objective(self) -> Belief:
        return self.objectives[0]

    @cached_property
    def limits(self) -> tuple[LimitBelief, ...]:
        problem = self.models.problem
        limits = () if problem.is_robust else merged_ranges(problem.output_limits)
        return tuple(map(self.beliefs.about_limit, limits))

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
        return self.models.points_in(State.FAILED)

    @property
    def tried_points(self) -> Array:
        """Every run's design, with those that this batch has chosen so far."""
        return np.vstack([self.search.run_points, self.pending])

    def log_feasibility(self, points: Array) -> Array:
        """Return the log probability of meeting every limit on outputs."""
        return sum((limit.log_probability(points) for limit in self.limits), np.zeros(len(points)))

    def expects_failure(self, points: Array) -> Array:
        """Return where the classifier predicts failure; nowhere under a rule that has none."""
        if not self.search.classifies_failures:
            return np.zeros(len(points), dtype=bool)
        return self.models.failure_probability(points) > 0.5

    def with_pending(self, point: Array, *, hold_best: bool = False) -> "Step":
        """Add a run at `point`, taken to turn out as predicted (Schonlau 1997)."""
        beliefs, pending = self.beliefs.with_pending(point), np.vstack([self.pending, point])
        step = replace(self, beliefs=beliefs, pending=pending)
        if hold_best or not self.models.can_search:
            return step
        return step._with_predicted(point[None])

    def as_seen_by(self, score: Score) -> "Step":
        """Return the step with the score's own beliefs about the limits, if it has any."""
        if score.limits is None:
            return self
        twin = copy.copy(self)
        vars(twin).update(limits=score.limits, rng=self.rng)
        return twin

    def with_choice(self, choice: Choice) -> "Step":
        return replace(self, states=(*self.states, choice.state))

    def _with_incumbent(self) -> "Step":
        """If no run lies in the allowed region, take a middling prediction in it as the best."""
        region = self.models.region
        inside = region.contains(self.X) & within_bounds(self.X)
        if self.feasible.any() or (self.limits and inside.any()):
            return self
        points = region.sample(_STAND_IN_TRIALS * (20 if self.limits else 1), self.rng)
        points = points[self.log_feasibility(points) > np.log(0.5)]
        if not len(points):
            return self
        order = np.argsort(self.objective.mean(points)) if self.objectives else [0]
        return self._with_predicted(points[[order[len(order) // 2]]])

    def _with_predicted(self, points: Array) -> "Step":
        values = _columns([belief.moments(points)[0] for belief in self.objectives], len(points))
        feasible = self.log_feasibility(points) > np.log(0.5)
        return replace(
            self,
            X=np.vstack([self.X, points]),
            values=np.vstack([self.values, values]),
            feasible=np.append(self.feasible, feasible),
        )


def _columns(columns: Sequence[Array], rows: int) -> Array:
    return np.column_stack(columns) if columns else np.empty((rows, 0))
