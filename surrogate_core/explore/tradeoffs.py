"""Several objectives as plain data for plots, in the user's units.

An objective with a target appears as its distance from that target.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate_core.base.errors import InputError
from surrogate_core.numerics import Array
from surrogate_core.problem.definition import Maximize, Target
from surrogate_core.problem.runs import Run
from surrogate_core.search.criteria.several_objectives.fronts import (
    extent_of,
    front_of,
    joint_means,
    joint_moments,
)
from surrogate_core.search.criteria.several_objectives.nsga2 import Nsga2
from surrogate_core.search.criteria.several_objectives.pareto import (
    improvement_region,
    log_probability_and_centroid,
    moment_arm,
)
from surrogate_core.search.interface.step import Step
from surrogate_core.search.snapshot import Snapshot

# Beyond this many objectives an exact hypervolume takes too long, and it is estimated.
_EXACT_OBJECTIVES = 5


@dataclass(frozen=True)
class Outlook:
    """What a run at one design might give. The arrays hold a value for each objective.

    std: the half-axes of the uncertainty ellipse, which are aligned with the plot's.
    probability, centroid: of the region of improvement. nearest: the member nearest the centroid.
    improvement: the probability times the distance between those two.
    """

    mean: Array
    std: Array
    probability: float
    centroid: Array
    nearest: Array
    improvement: float


def outlook(front: Any, mean: Any, std: Any, region: str = "dominate") -> Outlook:
    """For minimised objectives, with distances as they come."""
    front, mean, std = (np.array(values, dtype=float) for values in (front, mean, std))
    boxes = improvement_region(front, region)
    log_chance, centroids = log_probability_and_centroid(boxes, mean[None], std[None].clip(1e-12))
    nearest = front[np.linalg.norm(front - centroids, axis=1).argmin()]
    chance = float(np.exp(log_chance[0]))
    improvement = chance * float(moment_arm(centroids, front)[0])
    return Outlook(mean, std, chance, centroids[0], nearest, improvement)


def reference_beyond(losses: Array) -> Array:
    """A tenth of their range beyond the worst losses; NaN if there are none."""
    if not len(losses):
        return np.full(losses.shape[1], np.nan)
    spread = np.ptp(losses, axis=0)
    return losses.max(axis=0) + 0.1 * np.where(spread > 0, spread, 1)


def growing_hypervolume(losses: Array, reference: Array) -> Array:
    """After each row of `losses`. A row that does not count is infinite."""
    import moocore

    volumes, front = np.zeros(len(losses)), losses[:0]
    for row in np.flatnonzero((losses < reference).all(axis=1)):
        if not (front <= losses[row]).all(axis=1).any():
            front = np.vstack([front[(front < losses[row]).any(axis=1)], losses[row]])
            if len(reference) <= _EXACT_OBJECTIVES:
                volumes[row] = moocore.hypervolume(front, ref=reference)
            else:
                volumes[row] = moocore.hv_approx(front, ref=reference, nsamples=4096)
    return np.maximum.accumulate(volumes)


@dataclass(frozen=True)
class TradeOffs:
    """The runs that have every objective. `values` is (runs, objectives)."""

    snapshot: Snapshot
    runs: list[Run]
    values: Array
    feasible: Array
    on_front: Array

    @classmethod
    def of(cls, snapshot: Snapshot) -> "TradeOffs":
        runs, objectives = snapshot.scored_runs, snapshot.problem.objectives
        results = snapshot.objective_values(runs) if runs else np.empty((0, len(objectives)))
        best = {run.id for run in snapshot.best()}
        feasible = np.array([snapshot.is_feasible(run) for run in runs], dtype=bool)
        on_front = np.array([run.id in best for run in runs], dtype=bool)
        return cls(snapshot, runs, _plotted(snapshot, results), feasible, on_front)

    @property
    def labels(self) -> list[str]:
        problem = self.snapshot.problem
        return [
            f"distance of {problem.label(one.name)} from {one.value:g}"
            if isinstance(one, Target)
            else problem.label(one.name)
            for one in problem.objectives
        ]

    @property
    def signs(self) -> Array:
        """+1 where less is better, and −1 where more is."""
        objectives = self.snapshot.problem.objectives
        return np.array([-1.0 if isinstance(one, Maximize) else 1.0 for one in objectives])

    def staircase(self, across: int = 0, up: int = 1) -> Array:
        """(corners, 2): the edge of what the feasible runs dominate in two of the objectives."""
        signs = self.signs[[across, up]]
        steps = np.repeat(self._front_in(across, up), 2, axis=0)
        return signs * np.column_stack([steps[1:, 0], steps[:-1, 1]])

    def region(self, region: str = "dominate", across: int = 0, up: int = 1) -> Array:
        """(rectangles, 4): left, bottom, right and top of the region of improvement, or ±inf."""
        front, signs = self._front_in(across, up), self.signs[[across, up]]
        if not len(front):
            return np.array([[-np.inf, -np.inf, np.inf, np.inf]])
        boxes = improvement_region(front, region)
        ends = signs * boxes.low, signs * boxes.high
        return np.hstack([np.minimum(*ends), np.maximum(*ends)])

    def candidate(self, point: Array, region: str = "dominate") -> Outlook:
        """For an encoded point. The improvement is a share of the front's size."""
        step = self._step()
        (mean,), (std,) = joint_moments(step, point[None])
        size = extent_of(step)[1]
        seen = outlook(front_of(step) / size, mean / size, std / size, region)
        working = np.array(
            [mean, mean + std, mean - std, size * seen.centroid, size * seen.nearest]
        )
        middle, worse, better, centroid, nearest = _from_working(step, working)
        reach = np.where(_targeted(self.snapshot), worse - middle, abs(worse - better) / 2)
        return Outlook(middle, reach, seen.probability, centroid, nearest, seen.improvement)

    def predicted_front(self) -> tuple[Array, Array]:
        """Its values and its encoded points, by NSGA-II on the surrogates; there may be none."""
        step = self._step()
        points = np.unique(Nsga2(generations=50).predicted_front(step), axis=0)
        if not len(points):
            return self.values[:0], points
        values = _from_working(step, joint_means(step, points))
        order = values[:, 0].argsort()
        return values[order], points[order]

    @property
    def reference(self) -> Array:
        return self.signs * reference_beyond((self.signs * self.values)[self.feasible])

    def hypervolumes(self) -> Array:
        """The volume between the front and `reference` after each of `runs`."""
        losses = np.where(self.feasible[:, None], self.signs * self.values, np.inf)
        return growing_hypervolume(losses, self.signs * self.reference)

    def _front_in(self, across: int, up: int) -> Array:
        """The undominated losses in two objectives, in order of the first."""
        import moocore

        losses = np.unique((self.signs * self.values)[self.feasible][:, [across, up]], axis=0)
        return moocore.filter_dominated(losses) if len(losses) else losses

    def _step(self) -> Step:
        if not self.snapshot.can_search:
            raise InputError("There is nothing to predict from yet. Finish a few runs first.")
        return Step.of(self.snapshot)


def _targeted(snapshot: Snapshot) -> Array:
    return np.array([isinstance(one, Target) for one in snapshot.problem.objectives])


def _plotted(snapshot: Snapshot, results: Array) -> Array:
    columns = zip(snapshot.problem.objectives, results.T, strict=True)
    losses = np.column_stack([objective.loss(column) for objective, column in columns])
    return np.where(_targeted(snapshot), losses, results)


def _from_working(step: Step, working: Array) -> Array:
    columns = zip(step.objectives, working.T, strict=True)
    results = np.column_stack([belief.unscaled(column) for belief, column in columns])
    return _plotted(step.snapshot, results)
