"""Rules that turn a criterion into a batch (Forrester and Keane 2009, §4.4)."""

from dataclasses import dataclass, replace

import numpy as np

from surrogate_core.base.component import setting
from surrogate_core.numerics import Array
from surrogate_core.search.interface.base import BatchRule, Chooser, Criterion
from surrogate_core.search.interface.maximise import find_optima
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

    def with_pending(self, step: Step, point: Array) -> Step:
        return step.with_pending(point, hold_best=self.hold_best)

    def propose(self, step: Step, count: int, chooser: Chooser) -> list[Choice]:
        return [chooser.choose(step)]


@dataclass(frozen=True, kw_only=True)
class LocalOptima(BatchRule):
    slug = "local-optima"
    title = "Local optima"
    summary = "Takes the criterion's distinct peaks. The believer fills any places left."
    source = "Forrester and Keane 2009, §4.4"

    def propose(self, step: Step, count: int, chooser: Chooser) -> list[Choice]:
        # A copy of the step draws the same random numbers, and so sees the same score.
        choices, score = [chooser.choose(replace(step))], chooser.score(step)
        for point in find_optima(step, score, 2 * count) if count > 1 else ():
            if len(choices) < count and _is_separate_peak(score, point, choices):
                reason = f"Is peak number {len(choices) + 1} of the criterion ({score.label})."
                choices.append(Choice(point, reason, score.state))
        return choices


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
            f"such as Weighted expected improvement, which {criterion.title} lacks. "
            "Or choose Believer."
        )

    def propose(self, step: Step, count: int, chooser: Chooser) -> list[Choice]:
        optima = [chooser.choose(step, variant) for variant in chooser.criterion.variants()]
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
        return choices


def _is_separate_peak(score: Score, point: Array, choices: list[Choice]) -> bool:
    """Return whether a valley lies between the point and every choice so far."""
    for choice in choices:
        heights = score.values(np.linspace(point, choice.point, 12))
        near = np.linalg.norm(point - choice.point) < max(score.spacing, 0.01)
        if near or heights[1:-1].min() >= min(heights[0], heights[-1]):
            return False
    return True
