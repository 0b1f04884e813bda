"""Histograms of the parts that two designs give, side by side on one axis."""

from collections.abc import Mapping, Sequence

import numpy as np

from surrogate_app.plots import chart
from surrogate_app.plots.chart import Layer, Span
from surrogate_core.numerics import Array

_COLOURS = ("pending", "criterion")


def part_layers(values: Mapping[str, Array], edges: Array) -> list[Layer]:
    """Return a layer of percentages for each label. The last one is the design to build."""
    layers = []
    for (label, found), colour in zip(values.items(), _COLOURS[-len(values) :], strict=True):
        shares = 100 * np.histogram(found, edges)[0] / len(found)
        low, high = np.column_stack([edges[:-1], 0 * shares]), np.column_stack([edges[1:], shares])
        layers.append(chart.boxes(label, low, high, colour, alpha=0.6))
    return layers


def part_range(layers: Sequence[Layer]) -> Span:
    """Return a vertical range that holds the tallest bar among the layers."""
    return 0.0, 1.08 * max(float(np.max(layer.columns.get("top", 1.0))) for layer in layers)
