"""Pure exploration: the point farthest from every run (Forrester and Keane 2009, §4.2)."""

import math
from dataclasses import dataclass

import numpy as np

from surrogate_core.search.interface.base import Criterion
from surrogate_core.search.interface.maximise import distance_to
from surrogate_core.search.interface.score import Score
from surrogate_core.search.interface.step import Step


@dataclass(frozen=True, kw_only=True)
class SpaceFilling(Criterion):
    slug = "space-filling"
    title = "Space filling"
    summary = "Runs where the gap between existing runs is widest."
    source = "Forrester and Keane 2009, §4.2"
    needs_error = False
    needs_variation = False
    objective_range = (0, math.inf)

    def score(self, step: Step) -> Score:
        taken = step.tried_points
        return Score(
            lambda points: np.log(distance_to(points, taken).clip(1e-12, 1e3)),
            label="Distance to the nearest run",
            reason="Fills the widest gap between the runs.",
            logarithmic=True,
            shown=np.exp,
        )
