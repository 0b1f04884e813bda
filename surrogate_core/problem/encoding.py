"""Between the user's designs and the unit cube in which models and searches work.

A numeric input is one column, 0 at its lower bound and 1 at its upper. A category is one column a
choice, or a single column when it has two. A fixed input has none.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.inputs import Category, Fixed, Integer, Numeric, Sizes


class _NumericAxis:
    width = 1

    def __init__(self, item: Numeric) -> None:
        self.item = item
        self.labels = [item.name]
        self.step = 1.0 if isinstance(item, Integer) else getattr(item, "step", None)
        self.count = len(item.values) if isinstance(item, Sizes) else math.inf
        if self.step:
            self.count = math.floor((item.high - item.low) / self.step + 1e-9) + 1
        self._origin, end = self._scaled(np.array([item.low, item.high], dtype=float))
        self._span = end - self._origin

    def _scaled(self, values: Array) -> Array:
        # An old run may lie outside bounds that changed later, even at or below zero.
        return np.log(np.where(values > 0, values, self.item.low / 10)) if self.item.log else values

    def encode(self, values: Sequence[Any] | Array) -> Array:
        numbers = np.array(values, dtype=float)
        unit = (self._scaled(numbers) - self._origin) / self._span
        return np.where(np.isnan(numbers), 0.5, unit)[:, None]

    def relaxed(self, block: Array) -> Array:
        scaled = self._origin + block[:, 0] * self._span
        return np.exp(scaled) if self.item.log else scaled

    def decode(self, block: Array) -> Array:
        low, high = self.item.low, self.item.high
        unit = block[:, 0]
        values = np.where(unit <= 0, low, np.where(unit >= 1, high, self.relaxed(block)))
        if isinstance(self.item, Sizes):
            sizes = self.encode(self.item.values)[:, 0]
            return self._level(np.searchsorted((sizes[1:] + sizes[:-1]) / 2, unit))
        if self.step:
            return self._level(np.rint((values - low) / self.step).clip(0, self.count - 1))
        return values.clip(low, high)

    def _level(self, index: Array) -> Array:
        if isinstance(self.item, Sizes):
            return np.array(self.item.values)[index.astype(int)]
        assert self.step is not None
        # Rounding turns 0.30000000000000004 into the 0.3 that the user means.
        digits = 9 - math.floor(math.log10(self.step))
        return np.round(self.item.low + index * self.step, digits).clip(
            self.item.low, self.item.high
        )

    def spread(self, fractions: Array) -> Array:
        if math.isinf(self.count):
            return fractions[:, None]
        if self.item.log and self.step:
            return self.encode(self.decode(fractions[:, None]))
        return self.encode(self._level(np.floor(fractions * self.count).clip(0, self.count - 1)))

    def all_levels(self) -> Array:
        return self.encode(self._level(np.arange(self.count)))

    def slope(self, values: Array) -> Array:
        return self._span * (values if self.item.log else np.ones_like(values))


class _CategoryAxis:
    def __init__(self, item: Category) -> None:
        self.item = item
        self.count = len(item.choices)
        self._codes = np.eye(self.count) if self.count != 2 else np.array([[0.0], [1.0]])
        self.width = self._codes.shape[1]
        self.labels = [f"{item.name} = {choice}" for choice in item.choices[-self.width :]]

    def encode(self, values: Sequence[Any] | Array) -> Array:
        """A blank lies midway between the choices; one that was removed, outside the bounds."""
        index = {choice: position for position, choice in enumerate((*self.item.choices, None))}
        # As far from the choices as they are from each other, as nearly as the columns allow.
        outside = -1.0 if self.count == 2 else (1 - math.sqrt(self.count + 1)) / self.count
        codes = np.vstack([self._codes, self._codes.mean(axis=0), np.full(self.width, outside)])
        return codes[[index.get(value, -1) for value in values]]

    def decode(self, block: Array) -> Array:
        index = (block[:, 0] > 0.5).astype(int) if self.count == 2 else block.argmax(axis=1)
        return np.array(self.item.choices, dtype=object)[index]

    relaxed = decode

    def all_levels(self) -> Array:
        return self._codes

    def spread(self, fractions: Array) -> Array:
        return self._codes[np.floor(fractions * self.count).clip(0, self.count - 1).astype(int)]


class Encoding:
    """Points are (n, dimension) arrays; designs are dicts of the user's values."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.varied = [item for item in problem.inputs if not isinstance(item, Fixed)]
        self._axes = {
            item.name: _CategoryAxis(item) if isinstance(item, Category) else _NumericAxis(item)
            for item in self.varied
        }
        axes = list(self._axes.values())
        ends = np.cumsum([axis.width for axis in axes]).tolist()
        self.columns = {
            axis.item.name: slice(end - axis.width, end)
            for axis, end in zip(axes, ends, strict=True)
        }
        self.dimension: int = ends[-1]
        self.labels = [label for axis in axes for label in axis.labels]
        self.level_counts: list[float] = [axis.count for axis in axes]
        owners = [axis for axis in axes for _ in range(axis.width)]
        self.numeric = np.array([isinstance(axis, _NumericAxis) for axis in owners])
        self.continuous = np.array([math.isinf(axis.count) for axis in owners])

    @property
    def design_count(self) -> float:
        """How many designs there are; infinite if an input is continuous."""
        return math.prod(map(float, self.level_counts))

    def encode(self, designs: Sequence[Mapping[str, Any]]) -> Array:
        """Runs outside the bounds fall outside [0, 1]. A blank number is taken as mid-range."""
        blocks = [
            axis.encode([design.get(name) for design in designs])
            for name, axis in self._axes.items()
        ]
        return np.hstack(blocks)

    def encode_input(self, name: str, values: Sequence[Any] | Array) -> Array:
        """One input's block of columns, to be written into `points[:, self.columns[name]]`."""
        return self._axes[name].encode(values)

    def values(self, points: Array, *, rounded: bool = True) -> dict[str, Array]:
        """Each input's values at the points. Rounded values are valid and within the bounds."""
        columns = {}
        for item in self.problem.inputs:
            if isinstance(item, Fixed):
                columns[item.name] = np.full(len(points), item.value, dtype=object)
            else:
                axis, block = self._axes[item.name], points[:, self.columns[item.name]]
                columns[item.name] = axis.decode(block) if rounded else axis.relaxed(block)
        return columns

    def decode(self, points: Array) -> list[dict[str, Any]]:
        columns = {
            name: (values.astype(int) if isinstance(item, Integer) else values).tolist()
            for item, (name, values) in zip(
                self.problem.inputs, self.values(points).items(), strict=True
            )
        }
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def snap(self, points: Array) -> Array:
        """The nearest points that are valid designs."""
        snapped = points.clip(0, 1)
        for name, axis in self._axes.items():
            if math.isfinite(axis.count):
                snapped[:, self.columns[name]] = axis.encode(
                    axis.decode(points[:, self.columns[name]])
                )
        return snapped

    def spread(self, fractions: Array) -> Array:
        """Valid points from fractions, a column a varied input, with every level equally likely."""
        blocks = [axis.spread(fractions[:, j]) for j, axis in enumerate(self._axes.values())]
        return np.hstack(blocks)

    def all_points(self) -> Array:
        """Every design of a space without continuous inputs."""
        levels = [axis.all_levels() for axis in self._axes.values()]
        grid = np.indices([len(block) for block in levels]).reshape(len(levels), -1)
        return np.hstack([block[rows] for block, rows in zip(levels, grid, strict=True)])

    def unit_derivatives(
        self, points: Array, gradients: Array, hessians: Array | None
    ) -> tuple[Array, Array | None]:
        """Derivatives by the user's inputs, (n, k) and (n, k, k), as derivatives by the columns."""
        slopes = np.full(points.shape, np.nan)
        bends = np.zeros(points.shape)
        for name, axis in self._axes.items():
            if isinstance(axis, _NumericAxis):
                j = self.columns[name].start
                slopes[:, j] = axis.slope(axis.relaxed(points[:, [j]]))
                bends[:, j] = axis.slope(np.ones(1)) if axis.item.log else 0.0
        unit_gradients = gradients * slopes
        if hessians is None:
            return unit_gradients, None
        unit_hessians = hessians * slopes[:, :, None] * slopes[:, None, :]
        diagonal = np.arange(self.dimension)
        unit_hessians[:, diagonal, diagonal] += np.where(bends != 0, unit_gradients * bends, 0.0)
        return unit_gradients, unit_hessians
