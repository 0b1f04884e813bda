"""The default criterion."""

import math
from dataclasses import dataclass

from surrogate_core.infill.base import Criterion
from surrogate_core.infill.criteria.expected_improvement import ExpectedImprovement
from surrogate_core.infill.score import Score
from surrogate_core.infill.step import Step


@dataclass(frozen=True, kw_only=True)
class Recommended(Criterion):
    slug = "auto"
    title = "Recommended"
    summary = "Expected improvement with local refinement; hypervolume for several objectives."
    source = "Jones et al. 1998; Diouane et al. 2023"
    needs_error = False
    objective_range = (1, math.inf)

    def score(self, step: Step) -> Score:
        return ExpectedImprovement().score(step)
