"""The four kinds of rule that a strategy combines. Any of each works with any of the others."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from surrogate_core.base.component import Component
from surrogate_core.numerics import Array
from surrogate_core.search.interface.score import Choice, Score
from surrogate_core.surrogates import Surrogate
from surrogate_core.surrogates.sample import Sample

if TYPE_CHECKING:
    from surrogate_core.problem.definition import Problem
    from surrogate_core.search.interface.step import Step


@dataclass(frozen=True, kw_only=True)
class Criterion(Component, ABC):
    """Says how much a run at each point is worth."""

    needs_error: ClassVar[bool] = True
    needs_variation: ClassVar[bool] = True
    screens_failures: ClassVar[bool] = False
    objective_range: ClassVar[tuple[int, float]] = (1, 1)

    def refusal(self, problem: Problem, surrogate: Surrogate) -> str | None:
        """Why the criterion cannot serve this problem with this surrogate; None if it can."""
        count, (fewest, most) = len(problem.objectives), self.objective_range
        if not fewest <= count <= most:
            served = f"{fewest} or more" if math.isinf(most) else f"{fewest} to {most}"
            wanted = "one objective" if most == 1 else f"{served} objectives"
            return f"{self.title} serves {wanted}, and there are {count}. Choose 'auto'."
        if self.needs_error and not surrogate.gives_error:
            return (
                f"{self.title} needs an error estimate, which {surrogate.title} does not give. "
                "Choose Kriging, or the criterion 'min-prediction'."
            )
        return None

    @abstractmethod
    def score(self, step: Step) -> Score:
        """The score without limits or failures, which the strategy's other rules then add."""

    def variants(self) -> list[Criterion]:
        """Itself at several weights, goals or confidence levels, if it has such a setting."""
        return []

    def choose(self, step: Step, score: Score) -> Choice:
        """The next point, given the full score. Override to use a search of one's own."""
        return score.choice(step.optima(score)[0])


@dataclass(frozen=True, kw_only=True)
class BatchRule(Component, ABC):
    """Turns a criterion into several distinct points."""

    def refusal(self, criterion: Criterion) -> str | None:
        return None

    def expecting(self, step: Step, point: Array) -> Step:
        """The step as it stands once a run at `point` is pending."""
        return step.believing(point)

    @abstractmethod
    def propose(self, step: Step, count: int) -> list[Choice]:
        """`count` choices, or as many as the space has left."""


@dataclass(frozen=True, kw_only=True)
class ConstraintRule(Component, ABC):
    """Steers a score towards designs that meet the limits on outputs."""

    @abstractmethod
    def apply(self, score: Score, step: Step) -> Score:
        """Called when there are such limits, and some run has met them all."""


@dataclass(frozen=True, kw_only=True)
class FailureRule(Component):
    """What failed runs teach the search. Called only once a run has failed."""

    def training_sample(
        self, sample: Sample, failed: Array, sign: float, surrogate: Surrogate
    ) -> Sample:
        """An objective's runs, perhaps with the `failed` points added. `sign` is −1 to maximise."""
        return sample

    def apply(self, score: Score, step: Step) -> Score:
        return score
