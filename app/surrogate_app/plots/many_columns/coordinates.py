"""Runs as heights from 0 to 1 on an axis for each of several columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate_app.widgets.elements import number
from surrogate_core.explore.slices import axis_of
from surrogate_core.numerics import Array
from surrogate_core.problem.encoding import Encoding
from surrogate_core.problem.runs import Run
from surrogate_core.tables import Sheet

Brushes = Mapping[int, tuple[float, float]]


@dataclass(frozen=True)
class Coordinates:
    """`heights` is (runs, axes), NaN where a run has no value. `marks` labels heights on each axis.

    `values` holds each axis's values in the user's units.
    """

    ids: Array
    labels: list[str]
    heights: Array
    marks: list[dict[float, str]]
    values: list[Sequence[Any]]

    @classmethod
    def of(
        cls,
        encoding: Encoding,
        runs: Sequence[Run],
        inputs: Sequence[str],
        results: Mapping[str, Array],
    ) -> "Coordinates":
        """Return the coordinates of some inputs, followed by the `results`, which are by label."""
        labels, heights, marks, values = [], [], [], list[Any]()
        for name in inputs:
            axis = axis_of(encoding, name)
            low, high = axis.ends
            labels.append(axis.label)
            values.append([run.inputs[name] for run in runs])
            heights.append((axis.positions(values[-1]) - low) / (high - low))
            if axis.item.bounds is None:
                ticks = (axis.ticks or {}).items()
                marks.append({(at - low) / (high - low): text for at, text in ticks})
            else:
                marks.append(dict(zip((0.0, 1.0), map(number, axis.item.bounds), strict=True)))
        for label, column in results.items():
            low, high = np.fmin.reduce(column), np.fmax.reduce(column)
            labels.append(label)
            values.append(column)
            heights.append((column - low) / (high - low or 1))
            marks.append({0.0: number(low), 1.0: number(high)})
        ids = np.array([run.id for run in runs])
        return cls(ids, labels, np.column_stack(heights), marks, values)

    def within(self, brushes: Brushes) -> list[int]:
        """Return the IDs of the runs that pass through every brush."""
        passes = np.ones(len(self.heights), dtype=bool)
        for axis, (low, high) in brushes.items():
            passes &= (self.heights[:, axis] >= low) & (self.heights[:, axis] <= high)
        return self.ids[passes].tolist()

    def sheet(self) -> Sheet:
        return Sheet(["Run ID", *self.labels], list(zip(self.ids, *self.values, strict=True)))
