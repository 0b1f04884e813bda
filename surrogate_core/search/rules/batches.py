"""Rules that turn a criterion into a batch (Forrester and Keane 2009, §4.4)."""

from dataclasses import dataclass, replace

import numpy as np

from surrogate_core.base.component import setting
from surrogate_core.base.errors import SpaceExhaustedError
from surrogate_core.base.progress import checkpoint
from surrogate_core.numerics import Array
from surrogate_core.search.interface.base import BatchRule, Criterion
from surrogate_core.search.interface.score import Choice, Score
from surrogate_core.search.interface.step import Step


@dataclass(frozen=True, kw_only=True)
class Believer(BatchRule):
    slug = "believer"
    title = "Believer"
    summary = "Takes each pending run's prediction as its result, then searches again."
    source = "Forrester and Keane 2009, §4.4"

    hold_best: bool = setting(
        False,
        "Keep y_min at the best finished run, as the paper does. The batch then crowds a "
        "promising spot.",
    )

    def expecting(self, step: Step, point: Array) -> Step:
        return step.believing(point, hold_best=self.hold_best)

    def propose(self, step: Step, count: int) -> list[Choice]:
        return _filled(step, [step.choose()], count)


@dataclass(frozen=True, kw_only=True)
class LocalOptima(BatchRule):
    slug = "local-optima"
    title = "Local optima"
    summary = "Takes the criterion's distinct peaks. The believer fills any places left."
    source = "Forrester and Keane 2009, §4.4"

    def propose(self, step: Step, count: int) -> list[Choice]:
        # A copy of the step draws the same random numbers, and so sees the same score.
        choices, score = [replace(step).choose()], step.score()
        for point in step.optima(score, 2 * count) if count > 1 else ():
            if len(choices) < count and _is_separate_peak(score, point, choices):
                reason = f"Is peak number {len(choices) + 1} of the criterion ({score.label})."
                choices.append(Choice(point, reason, score.memo))
        return _filled(step, choices, count)


@dataclass(frozen=True, kw_only=True)
class Clusters(BatchRule):
    slug = "clusters"
    title = "Clusters of optima"
    summary = (
        "Searches at several weights, goals or confidence levels, and takes a design from each "
        "cluster of answers. The believer fills any places left."
    )
    source = "Forrester and Keane 2009, §4.3"

    width: float = setting(
        0.03,
        "Optima belong together within this share of the space's diagonal.",
        low=1e-3,
        high=1,
    )

    def refusal(self, criterion: Criterion) -> str | None:
        if criterion.variants():
            return None
        return (
            f"{self.title} needs a criterion with a weight, goal or confidence level to vary, "
            f"such as 'weighted-ei', which {criterion.title} lacks. Or choose 'believer'."
        )

    def propose(self, step: Step, count: int) -> list[Choice]:
        optima = [step.choose(variant) for variant in step.snapshot.strategy.criterion.variants()]
        points = np.array([optimum.point for optimum in optima])
        near = np.linalg.norm(points[:, None] - points, axis=2) <= self.width * np.sqrt(
            points.shape[1]
        )
        choices: list[Choice] = []
        while near.any() and len(choices) < count:
            centre = near.sum(axis=1).argmax()
            members = near[centre].copy()
            agreed = f" {members.sum()} of {len(optima)} settings of the criterion lead here."
            choices.append(replace(optima[centre], reason=optima[centre].reason + agreed))
            near[members], near[:, members] = False, False
        return _filled(step, choices, count)


def _is_separate_peak(score: Score, point: Array, choices: list[Choice]) -> bool:
    """Whether a valley lies between the point and every choice so far."""
    for choice in choices:
        heights = score.values(np.linspace(point, choice.point, 12))
        near = np.linalg.norm(point - choice.point) < max(score.spacing, 0.01)
        if near or heights[1:-1].min() >= min(heights[0], heights[-1]):
            return False
    return True


def _filled(step: Step, choices: list[Choice], count: int) -> list[Choice]:
    """With further choices, each made as if those before it were pending, up to `count`."""
    believed = 0
    while len(choices) < count:
        checkpoint(len(choices) / count, f"Choosing run {len(choices) + 1} of {count}")
        for choice in choices[believed:]:
            step = step.snapshot.strategy.batch.expecting(step, choice.point).remembering(choice)
        believed = len(choices)
        try:
            choices.append(step.choose())
        except SpaceExhaustedError:
            break
    return choices
