"""A study's predictions as plain functions of encoded points, and lines to draw them along."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from surrogate_core.base.errors import InputError, unknown_name
from surrogate_core.base.progress import checkpoint
from surrogate_core.numerics import Array
from surrogate_core.problem.encoding import Encoding
from surrogate_core.problem.inputs import Category, finite_number
from surrogate_core.search.snapshot import Snapshot

_BLOCK = 2048


@dataclass(frozen=True)
class Response:
    name: str
    encoding: Encoding
    function: Callable[[Array], Array]

    @classmethod
    def of(cls, snapshot: Snapshot, output: str) -> "Response":
        """The predicted value of an output."""
        if output not in snapshot.problem.output_names:
            raise unknown_name("output", output, snapshot.problem.output_names)
        return cls(output, snapshot.encoding, partial(_predicted, snapshot, output))

    @classmethod
    def of_failure(cls, snapshot: Snapshot) -> "Response":
        return cls("the chance of failure", snapshot.encoding, snapshot.failure_probability)

    @property
    def inputs(self) -> list[str]:
        return list(self.encoding.columns)

    def __call__(self, points: Array) -> Array:
        """Values at points of any shape (..., dimension)."""
        rows, blocks = points.reshape(-1, points.shape[-1]), []
        for start in range(0, len(rows), _BLOCK):
            checkpoint()
            blocks.append(self.function(rows[start : start + _BLOCK]))
        return np.concatenate(blocks).reshape(points.shape[:-1])


def predicted_columns(snapshot: Snapshot, points: Array, names: Sequence[str]) -> dict[str, Array]:
    """The inputs, and predictions of `names` without their error, which would cost far more."""
    columns = snapshot.encoding.values(points, rounded=False)
    for name in snapshot.problem.measured_in(names):
        model = snapshot.model(name)
        columns[name] = model.transform.inverse(model.predictor.mean(points))
    columns = snapshot.problem.with_computed(columns)
    return {name: np.broadcast_to(values, len(points)) for name, values in columns.items()}


def _predicted(snapshot: Snapshot, output: str, points: Array) -> Array:
    return predicted_columns(snapshot, points, [output])[output]


def reference_design(snapshot: Snapshot) -> dict[str, Any]:
    """The best run's design, or the middle of the space while there is none."""
    encoding, best = snapshot.encoding, snapshot.best()
    middle = np.full((1, encoding.dimension), 0.5)
    return encoding.decode(
        snapshot.points_of(best[:1]) if best else snapshot.region.repair(middle)
    )[0]


def point_of(encoding: Encoding, design: Mapping[str, Any]) -> Array:
    """The valid point nearest to a design that a user gave."""
    checked: dict[str, Any] = {}
    for item in encoding.varied:
        value = design.get(item.name)
        if value is None:
            raise InputError(f"The design has no value for {item.name!r}. Give every input.")
        is_category = isinstance(item, Category)
        checked[item.name] = item.choice(value) if is_category else finite_number(item.name, value)  # type: ignore[union-attr]
    return encoding.snap(encoding.encode([checked]))[0]


def columns_of(encoding: Encoding, name: str) -> slice:
    if name not in encoding.columns:
        raise unknown_name("varied input", name, encoding.columns)
    return encoding.columns[name]


def line(encoding: Encoding, point: Array, name: str, size: int) -> tuple[Array, Array]:
    """Up to `size` valid values of one input, or all its choices, and `point` moved to each."""
    block, item = columns_of(encoding, name), encoding.problem.input(name)
    if isinstance(item, Category):
        moved = encoding.encode_input(name, item.choices)
    else:
        trials = np.tile(point, (size, 1))
        trials[:, block.start] = np.linspace(0, 1, size)
        moved = np.unique(encoding.snap(trials)[:, block], axis=0)
    points = np.tile(point, (len(moved), 1))
    points[:, block] = moved
    return encoding.values(points)[name], points
