"""Plans that fit a full quadratic."""

import itertools
from dataclasses import dataclass

import numpy as np

from surrogate_core.base.component import setting
from surrogate_core.base.errors import InputError
from surrogate_core.problem.encoding import Encoding
from surrogate_core.sampling.classical import matrices
from surrogate_core.sampling.classical.base import ClassicalPlan, Pattern, crossed_with_categories

_MOST_COMPOSITE_FACTORS = 11
# The inputs that vary together, counted from 0, where pairs would need more runs.
_TRIPLES = {
    6: [(0, 1, 3), (1, 2, 4), (2, 3, 5), (0, 3, 4), (1, 4, 5), (0, 2, 5)],
    7: [(start, (start + 1) % 7, (start + 3) % 7) for start in range(7)],
}
# The block of each pair of inputs, such that every block varies every input equally.
_PAIR_BLOCKS = {4: [0, 1, 2, 2, 1, 0], 5: [0, 1, 1, 0, 0, 1, 1, 0, 1, 0]}


@dataclass(frozen=True, kw_only=True)
class CentralComposite(ClassicalPlan):
    slug = "central-composite"
    title = "Central composite"
    summary = "Corners, a run at each end of each input, and the centre. It fits a quadratic."
    source = "Box and Wilson (1951)"
    usual_centre_points = 4

    rotatable: bool = setting(
        False,
        "Draw the corners in, so that the error depends only on the distance from the centre.",
    )

    def unchecked(self, encoding: Encoding, most: int | None) -> Pattern:
        factors = self.numeric_factors(encoding, 2)
        if factors > _MOST_COMPOSITE_FACTORS:
            raise InputError(
                f"A central composite plan takes {_MOST_COMPOSITE_FACTORS} numeric inputs at most. "
                "Screen them first, or use the I-optimal plan (i-optimal)."
            )
        runs = 1 << factors.bit_length()
        while matrices.resolution(matrices.fraction_columns(runs, factors)) < 5:
            runs *= 2
        corners = matrices.fraction(runs, factors) / (runs**0.25 if self.rotatable else 1.0)
        coded = np.vstack([corners, np.kron(np.eye(factors), [[-1], [1]])])
        points = crossed_with_categories(encoding, (coded + 1) / 2)
        return Pattern(points, blocks=np.arange(len(points)) % len(coded) >= runs)


@dataclass(frozen=True, kw_only=True)
class BoxBehnken(ClassicalPlan):
    slug = "box-behnken"
    title = "Box–Behnken"
    summary = "Three levels that fit a quadratic, with no run at a corner."
    source = "Box and Behnken (1960)"
    usual_centre_points = 3

    def unchecked(self, encoding: Encoding, most: int | None) -> Pattern:
        factors, parts = self.numeric_factors(encoding, 3), []
        for group in _TRIPLES.get(factors) or itertools.combinations(range(factors), 2):
            parts.append(np.zeros((2 ** len(group), factors)))
            parts[-1][:, group] = matrices.fraction(2 ** len(group), len(group))
        points = crossed_with_categories(encoding, (np.vstack(parts) + 1) / 2)
        blocks = _PAIR_BLOCKS.get(factors)
        return Pattern(
            points, blocks=np.resize(np.repeat(blocks, 4), len(points)) if blocks else None
        )
