"""What the plans with a pattern of their own size share."""

import itertools
from abc import abstractmethod
from dataclasses import dataclass, field

import numpy as np

from surrogate_core.base.errors import InputError, first_few
from surrogate_core.numerics import Array
from surrogate_core.problem.encoding import Encoding, within_bounds
from surrogate_core.problem.region import Region
from surrogate_core.sampling.base import Plan

MOST_RUNS = 5000


@dataclass(frozen=True)
class Pattern:
    """Encoded points in standard order. `blocks` numbers its natural blocks, if it has any."""

    points: Array
    notes: list[str] = field(default_factory=list)
    blocks: Array | None = None


@dataclass(frozen=True, kw_only=True)
class ClassicalPlan(Plan):
    has_own_size = True
    has_own_corners = True

    @abstractmethod
    def unchecked(self, encoding: Encoding, most: int | None) -> Pattern:
        """Return the pattern. One that has several sizes takes the largest up to `most`."""

    def whole(self, region: Region, most: int | None = None) -> Pattern:
        """Return the pattern as valid designs, or refuse one that the limits would break."""
        exact = self.unchecked(region.encoding, most)
        points = region.encoding.snap(exact.points)
        if not (within_bounds(exact.points) & region.contains(points)).all():
            raise InputError(
                f"The {self.title} plan would break the bounds or the limits on inputs. "
                "Use the I-optimal plan (i-optimal), which keeps to any region."
            )
        moved = [
            name
            for name, block in region.encoding.columns.items()
            if abs(points - exact.points)[:, block].max() > 1e-9
        ]
        note = f"Levels of {first_few(moved)} were moved to values they can take."
        return Pattern(points, exact.notes + [note] * bool(moved), exact.blocks)

    def pattern(
        self, region: Region, count: int, rng: np.random.Generator, existing: Array
    ) -> Array:
        return np.vstack([self.whole(region).points, centres(region, 1)])

    def own_size(self, region: Region) -> int:
        points = np.vstack([self.whole(region).points, centres(region, 1)])
        return len(np.unique(points.round(9), axis=0))

    def two_level_factors(self, encoding: Encoding) -> int:
        """Return the number of inputs, each of which must have a low and a high level."""
        if many := [item.name for item in encoding.varied if len(item.options) not in (0, 2)]:
            raise InputError(
                f"The {self.title} plan takes categories of two choices, but {many[0]!r} has "
                "another number. Use the I-optimal plan (i-optimal) or the full factorial."
            )
        return len(encoding.varied)

    def numeric_factors(self, encoding: Encoding, least: int) -> int:
        if (count := int(encoding.numeric.sum())) < least:
            raise InputError(
                f"The {self.title} plan needs at least {least} numeric inputs, not {count}. "
                "Use the full factorial (factorial)."
            )
        return count


def crossed_with_categories(encoding: Encoding, numbers: Array) -> Array:
    """Return the rows of the numeric columns, (n, numbers), under every combination of choices."""
    categories = [item for item in encoding.varied if item.options]
    combinations = itertools.product(*(item.options for item in categories))
    names = [item.name for item in categories]
    chosen = itertools.islice(combinations, MOST_RUNS // len(numbers) + 1)
    points = encoding.encode([dict(zip(names, row, strict=True)) for row in chosen])
    if len(points) * len(numbers) > MOST_RUNS:
        raise InputError(
            f"This plan would have over {MOST_RUNS:,} runs. Use the I-optimal plan (i-optimal)."
        )
    crossed = points.repeat(len(numbers), axis=0)
    crossed[:, encoding.numeric] = np.tile(numbers, (len(points), 1))
    return crossed


def centres(region: Region, count: int) -> Array:
    """Return `count` runs at the middle of the allowed numbers. Categories take turns."""
    encoding = region.encoding
    points = np.full((count, encoding.dimension), 0.5)
    for item in encoding.varied:
        if item.options and count:
            turns = [item.options[row % len(item.options)] for row in range(count)]
            points[:, encoding.columns[item.name]] = encoding.encode_input(item.name, turns)
    points = region.repair(points) if count else points
    return points[region.contains(points)] if count else points
