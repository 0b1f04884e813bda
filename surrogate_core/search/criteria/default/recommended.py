"""The default criterion: global expected improvement in turn with local refinement.

Global steps find basins and local steps descend them, as in TREGO (Diouane et al. 2023). A local
step maximises the expected improvement of a model of the nearby runs, within a trust region. Once
a basin promises next to nothing it is settled, and the local steps move on to the next best.
"""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.search.criteria.default.basins import basin_bottoms, neighbourhood
from surrogate_core.search.criteria.default.local_model import local_belief
from surrogate_core.search.criteria.one_objective.expected_improvement import (
    ExpectedImprovement,
    log_expected_improvement,
)
from surrogate_core.search.criteria.one_objective.min_prediction import MinPrediction
from surrogate_core.search.criteria.several_objectives.hypervolume import HypervolumeImprovement
from surrogate_core.search.criteria.several_objectives.scalarisation import RandomScalarisation
from surrogate_core.search.interface.base import Criterion
from surrogate_core.search.interface.maximise import distance_to
from surrogate_core.search.interface.score import Choice, Score
from surrogate_core.search.interface.step import Step
from surrogate_core.surrogates import Kriging
from surrogate_core.surrogates.kriging.scale_and_rotation import Shape

# Shares of the objective's early spread: a gain that earns another local step, and one too small.
_PROGRESS, _NEGLIGIBLE = 1e-3, 1e-5
# A lesser basin must promise this share of its distance from the best.
_CATCHING_UP = 0.02
_FINAL_SHARE = 0.1
# A share of the space's diagonal.
_STRIDE = 0.007


@dataclass(frozen=True, kw_only=True)
class Recommended(Criterion):
    slug = "auto"
    title = "Recommended"
    summary = "Expected improvement with local refinement; hypervolume for several objectives."
    source = "Jones et al. 1998; Diouane et al. 2023"
    needs_error = False
    objective_range = (1, math.inf)

    def score(self, step: Step) -> Score:
        snapshot, count = step.snapshot, len(step.objectives)
        gives_error = snapshot.surrogate(snapshot.problem.objectives[0].name).gives_error
        if count > 1:
            exact = gives_error and count <= HypervolumeImprovement.objective_range[1]
            return (HypervolumeImprovement() if exact else RandomScalarisation()).score(step)
        if not gives_error:
            return MinPrediction().score(step)
        row = _basin_to_refine(step) if _is_local_turn(step) else None
        return _global_score(step) if row is None else _local_score(step, row)

    def choose(self, step: Step, score: Score) -> Choice:
        choice = super().choose(step, score)
        if "basin" not in score.memo or len(step.pending):
            return choice
        promise = score.shown(score.values(choice.point[None]))[0]
        return replace(choice, memo={**choice.memo, "settled": bool(promise < score.memo["floor"])})


def _losses(step: Step) -> Array:
    """Of the finished runs, in the user's units."""
    snapshot = step.snapshot
    return snapshot.problem.objectives[0].loss(
        snapshot.objective_values(snapshot.scored_runs)[:, 0]
    )


def _early_spread(step: Step) -> float:
    """How far the better of the first runs lie above the best: the scale of a real gain."""
    losses = _losses(step)
    early = np.quantile(losses[: max(5, 2 * step.X.shape[1] + 1)], 0.25, method="higher")
    return float(early - losses.min()) or float(np.ptp(losses))


def _runs_left(step: Step) -> float:
    snapshot = step.snapshot
    left = (snapshot.budget or math.inf) - len(snapshot.runs)
    return left if left > 0 else math.inf


def _is_local_turn(step: Step) -> bool:
    snapshot, losses = step.snapshot, _losses(step)
    few = len(losses) < len(snapshot.encoding.varied) + 4
    if few or not step.memos or snapshot.is_experiment or snapshot.listed_points is not None:
        return False
    if _runs_left(step) <= _FINAL_SHARE * (snapshot.budget or 0):
        return True
    rivals = losses[:-1][step.feasible[: len(losses) - 1]]
    gained = step.feasible[len(losses) - 1] and losses[-1] < rivals.min(
        initial=np.inf
    ) - _PROGRESS * _early_spread(step)
    return "basin" not in step.memos[-1] or (gained and not len(step.pending))


def _basin_to_refine(step: Step) -> int | None:
    losses, tolerance = _losses(step), 10 * _NEGLIGIBLE * _early_spread(step)
    rows = {run.id: row for row, run in enumerate(step.snapshot.scored_runs)}
    settled = [
        rows[memo["basin"]] for memo in step.memos if memo.get("settled") and memo["basin"] in rows
    ]
    for row in basin_bottoms(step):
        near = np.linalg.norm(step.X[settled] - step.X[row], axis=1) < 0.05
        if _runs_left(step) <= 3 or not (near & (losses[settled] <= losses[row] + tolerance)).any():
            return row
    return None


def _global_score(step: Step) -> Score:
    """Local steps close in on a failing edge; a longer stride shows which way the edge runs."""
    score = ExpectedImprovement().score(step)
    if not len(step.failed):
        return score
    stride = _STRIDE * np.sqrt(step.X.shape[1])
    return score.weighted_by(
        lambda points: -1e3 * (1 - distance_to(points, step.failed) / stride).clip(min=0)
    )


def _local_score(step: Step, row: int) -> Score:
    snapshot, around, losses = step.snapshot, neighbourhood(step, row), _losses(step)
    run, objective = snapshot.scored_runs[row], snapshot.problem.objectives[0]
    behind = losses[row] - losses[step.feasible[: len(losses)]].min()
    memo: dict[str, Any] = {"basin": run.id, "leading": bool(behind <= 0)}
    memo["floor"] = _NEGLIGIBLE * _early_spread(step) + _CATCHING_UP * float(behind)
    belief = step.objective
    if (
        belief.predictor is not None
        and belief.target is None
        and snapshot.surrogate(objective.name)
        in (Kriging(calibrate=on) for on in (None, True, False))
    ):
        belief, shape = local_belief(step, around, _last_shape(step, memo))
        memo["shape"] = asdict(shape)
    low, high = around.box
    awaited = step.pending[((step.pending >= low) & (step.pending <= high)).all(axis=1)]
    best = float(belief.scaled(run.outputs[objective.name]))
    if len(awaited):
        best = belief.mean(awaited)[step.log_feasibility(awaited) > np.log(0.5)].min(initial=best)

    def values(points: Array) -> Array:
        outside = np.maximum(low - points, points - high).clip(min=0) / (high - low + 0.01)
        return log_expected_improvement(*belief.moments(points), best) - 100 * outside.sum(axis=1)

    unit = belief.unit_at(best)
    standing = "so far" if memo["leading"] else "of another promising region"
    return Score(
        values,
        label=f"Expected improvement near run {run.id}",
        reason=f"Refines run {run.id}, the best {standing}.",
        logarithmic=True,
        shown=lambda values: unit * np.exp(values),
        box=around.box,
        spacing=max(0.1 * float(np.linalg.norm(high - low)), 1e-3),
        starts=(around.centre + (high - low) * 0.1 * step.rng.normal(size=(50, len(low)))),
        memo=memo,
    )


def _last_shape(step: Step, memo: Mapping[str, Any]) -> Shape | None:
    """From the last step in the same kind of basin, unless the inputs have changed since."""
    alike = (
        old for old in reversed(step.memos) if "shape" in old and old["leading"] == memo["leading"]
    )
    last = next(alike, None)
    fits = last is not None and len(last["shape"]["known"]["theta"]) == step.X.shape[1]
    return Shape(**last["shape"]) if last is not None and fits else None
