"""Rules that turn a criterion into a batch (Forrester and Keane 2009, §4.4)."""

from dataclasses import dataclass

from surrogate_core.component import setting
from surrogate_core.errors import SpaceExhaustedError
from surrogate_core.infill.base import BatchRule
from surrogate_core.infill.score import Choice
from surrogate_core.infill.step import Step
from surrogate_core.numerics import Array
from surrogate_core.progress import checkpoint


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
        choices = [step.choose()]
        while len(choices) < count:
            checkpoint(len(choices) / count, f"Choosing run {len(choices) + 1} of {count}")
            step = self.expecting(step, choices[-1].point).remembering(choices[-1])
            try:
                choices.append(step.choose())
            except SpaceExhaustedError:
                break
        return choices
