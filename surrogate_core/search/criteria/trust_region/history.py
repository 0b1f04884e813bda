"""What the trust-region criteria share. Their state is the `trust` entry of each run's memo."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate_core.base.caching import cached_property
from surrogate_core.numerics import Array
from surrogate_core.problem.runs import Run, State
from surrogate_core.search.interface.score import Choice
from surrogate_core.search.interface.step import Step

# A region that has shrunk below this has converged or stalled, and opens again.
SMALLEST_RADIUS = 2e-4


@dataclass(frozen=True)
class History:
    """The past of one criterion. The runs chosen between two results make one round."""

    step: Step
    slug: str

    @cached_property
    def centre_row(self) -> int:
        """The best row of `step.X`, passing over pending runs if a finished one is feasible."""
        step = self.step
        finished = step.ranking[step.ranking < len(step.snapshot.scored_runs)]
        return int(finished[0] if step.feasible[finished[0]] else step.ranking[0])

    @property
    def centre(self) -> Array:
        return self.step.X[self.centre_row]

    @property
    def centre_value(self) -> float:
        return float(self.step.values[self.centre_row, 0])

    @cached_property
    def trial(self) -> Run | None:
        """The first finished run of the latest round that has one."""
        trials = [
            run
            for run in self.step.snapshot.runs
            if run.memo.get("trust", {}).get("by") == self.slug
            and run.state in (State.DONE, State.FAILED)
            and run.fidelity == self.step.snapshot.levels[-1]
        ]
        return max(trials, key=lambda run: run.memo["trust"]["round"], default=None)

    @property
    def opens_round(self) -> bool:
        memos = self.step.memos
        return not memos or memos[-1].get("trust", {}).get("round") != self._round

    def box(self, radius: float) -> tuple[Array, Array]:
        """Within `radius` of the centre, with room for any category and the next level."""
        encoding = self.step.snapshot.encoding
        reach = np.where(encoding.numeric, radius, np.inf)
        for columns, levels in zip(encoding.columns.values(), encoding.level_counts, strict=True):
            reach[columns] = np.maximum(reach[columns], 1 / max(levels - 1, 1))
        return (self.centre - reach).clip(0, 1), (self.centre + reach).clip(0, 1)

    def choice(self, point: Array, reason: str, **state: Any) -> Choice:
        """Values are kept in the user's units, as the working scale changes from step to step."""
        before = float(self.step.objective.unscaled(self.centre_value))
        state |= {"by": self.slug, "round": self._round, "before": before}
        return Choice(point, reason, {"trust": state})

    @cached_property
    def _round(self) -> int:
        return sum(run.state != State.PENDING for run in self.step.snapshot.runs)
