"""Plans for mixtures, whose components add up to a total."""

import itertools
import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from surrogate_core.base.component import setting
from surrogate_core.base.errors import InputError
from surrogate_core.numerics import Array
from surrogate_core.problem.encoding import Encoding
from surrogate_core.problem.mixtures import mixture_of
from surrogate_core.sampling.classical.base import MOST_RUNS, ClassicalPlan, Pattern


@dataclass(frozen=True, kw_only=True)
class _SimplexPlan(ClassicalPlan):
    @abstractmethod
    def size(self, components: int) -> int: ...

    @abstractmethod
    def shares(self, components: int) -> Array:
        """Return (size, components) rows that each add up to 1."""

    def unchecked(self, encoding: Encoding, most: int | None) -> Pattern:
        mixture = mixture_of(encoding.problem)
        if mixture is None:
            raise InputError(
                f"The {self.title} plan is for a mixture. Add a limit that fixes the total of its "
                "components, such as 'a + b + c == 100'."
            )
        others = {
            item.name: item.options or item.bounds or ()
            for item in encoding.varied
            if item.name not in mixture.names
        }
        if self.size(len(mixture.names)) * math.prod(map(len, others.values())) > MOST_RUNS:
            raise InputError(f"This plan would have over {MOST_RUNS:,} runs. Use i-optimal.")
        blends = mixture.amounts(self.shares(len(mixture.names))).tolist()
        designs = [
            dict(zip((*mixture.names, *others), (*blend, *settings), strict=True))
            for settings in itertools.product(*others.values())
            for blend in blends
        ]
        note = "Every blend is made at each combination of the other inputs' ends."
        return Pattern(encoding.encode(designs), [note] * bool(others))


@dataclass(frozen=True, kw_only=True)
class SimplexLattice(_SimplexPlan):
    slug = "simplex-lattice"
    title = "Simplex lattice"
    summary = "For a mixture: every blend in equal steps, such as halves or thirds."
    source = "Scheffé (1958)"

    degree: int = setting(2, "The number of steps. Two fit a quadratic.", low=1, high=20)

    def size(self, components: int) -> int:
        return math.comb(components + self.degree - 1, self.degree)

    def shares(self, components: int) -> Array:
        draws = itertools.combinations_with_replacement(range(components), self.degree)
        return np.array([np.bincount(draw, minlength=components) for draw in draws]) / self.degree


@dataclass(frozen=True, kw_only=True)
class SimplexCentroid(_SimplexPlan):
    slug = "simplex-centroid"
    title = "Simplex centroid"
    summary = "For a mixture: each component alone, and equal parts of every group of them."
    source = "Scheffé (1963)"

    def size(self, components: int) -> int:
        return 2**components - 1

    def shares(self, components: int) -> Array:
        present = np.array(sorted(itertools.product((1, 0), repeat=components), key=sum)[1:])
        return present / present.sum(axis=1, keepdims=True)
