"""Random points and low-discrepancy sequences. Under limits they skip what is not allowed."""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.problem.region import Region
from surrogate_core.sampling.base import Plan
from surrogate_core.sampling.spread import farthest_first, unseen

_MOST_SKIPPED = 50_000


@dataclass(frozen=True, kw_only=True)
class _Sequence(Plan):
    @abstractmethod
    def fractions(self, count: int, inputs: int, seed: int) -> Array:
        """Return the first `count` points, in [0, 1)."""

    def pattern(
        self, region: Region, count: int, rng: np.random.Generator, existing: Array
    ) -> Array:
        encoding, seed, length = region.encoding, int(rng.integers(2**32)), count
        while True:
            points = encoding.spread(self.fractions(length, len(encoding.varied), seed))
            points = region.repair(points) if region.has_equalities else points
            points = unseen(points[region.contains(points)], existing)
            if len(points) >= count or length > min(count + _MOST_SKIPPED, 200 * count + 1000):
                return self.shortened(points, count, existing)
            length = math.ceil(length * min(4, (count + 1) / (len(points) + 1)))

    def shortened(self, points: Array, count: int, existing: Array) -> Array:
        return points[:count]


@dataclass(frozen=True, kw_only=True)
class Sobol(_Sequence):
    slug = "sobol"
    title = "Sobol sequence"
    summary = "A scrambled low-discrepancy sequence, most even when its size is a power of two."
    source = "Sobol (1967)"

    def fractions(self, count: int, inputs: int, seed: int) -> Array:
        from scipy.stats import qmc

        return qmc.Sobol(inputs, rng=seed).random_base2(math.ceil(math.log2(count)))[:count]


@dataclass(frozen=True, kw_only=True)
class Halton(_Sequence):
    slug = "halton"
    title = "Halton sequence"
    summary = "A scrambled low-discrepancy sequence that is even at any size."
    source = "Halton (1960)"

    def fractions(self, count: int, inputs: int, seed: int) -> Array:
        from scipy.stats import qmc

        return qmc.Halton(inputs, rng=seed).random(count)


@dataclass(frozen=True, kw_only=True)
class Hammersley(_Sequence):
    slug = "hammersley"
    title = "Hammersley set"
    summary = "Equal steps in the first input and radical inverses in the rest; never random."
    source = "Hammersley (1960); Hawe and Sykulski (2007)"

    def fractions(self, count: int, inputs: int, seed: int) -> Array:
        from scipy.stats import qmc

        steps = np.arange(count)[:, None] / count
        return np.hstack([steps, qmc.Halton(inputs, scramble=False).random(count)[:, :-1]])

    def shortened(self, points: Array, count: int, existing: Array) -> Array:
        # Cutting the tail would leave the top of the first input empty.
        if len(points) <= count:
            return points
        return points[np.sort(farthest_first(points, count, existing))]


@dataclass(frozen=True, kw_only=True)
class Random(Plan):
    slug = "random"
    title = "Random"
    summary = "Independent uniform points: the baseline that the other plans improve on."
    source = "Monte Carlo sampling"

    def pattern(
        self, region: Region, count: int, rng: np.random.Generator, existing: Array
    ) -> Array:
        return region.sample(2 * count + len(existing), rng)
