"""A picture as plain data, which can be made off the event loop and shown by a `Canvas`.

A colour is named by its role in the theme. A layer's label is its legend entry, if it has one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from surrogate_app.plots.markers import MARKERS
from surrogate_app.widgets import theme
from surrogate_core.numerics import Array

Span = tuple[float, float]
COLOURS = {
    "prediction": theme.BLUE,
    "criterion": theme.GREEN,
    "second": theme.PURPLE,
    "pending": theme.ORANGE,
    "failed": theme.RED,
    "truth": theme.GREY,
}


@dataclass(frozen=True)
class Layer:
    """`glyph` names a method of a Bokeh figure; `columns` and `style` are its arguments."""

    glyph: str
    label: str
    colour: str
    columns: Mapping[str, Any]
    style: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Chart:
    """A range of None follows the data. `height` is the chart's share among rows of charts.

    `colour_map` holds the arguments of `MapPlot.show`, for a map beneath the layers.
    """

    title: str
    x_label: str
    y_label: str
    layers: Sequence[Layer]
    _: KW_ONLY
    x_range: Span | None = None
    y_range: Span | None = None
    x_ticks: Mapping[float, str] | None = None
    y_ticks: Mapping[float, str] | None = None
    log_x: bool = False
    log_y: bool = False
    height: int = 1
    clickable: bool = False
    colour_map: tuple[Array, Array, Array, Span | None] | None = None


def line(label: str, x: Any, y: Any, colour: str = "prediction", dash: str = "solid") -> Layer:
    style = {"line_width": 2.5 if dash == "solid" else 2, "line_dash": dash}
    return Layer("line", label, colour, _columns(x=x, y=y), style)


def band(label: str, x: Any, low: Any, high: Any, colour: str = "prediction") -> Layer:
    return Layer("varea", label, colour, _columns(x=x, y1=low, y2=high), {"alpha": 0.2})


def sideways_band(label: str, y: Any, left: Any, right: Any, colour: str) -> Layer:
    return Layer("harea", label, colour, _columns(y=y, x1=left, x2=right), {"alpha": 0.6})


def dots(label: str, x: Any, y: Any, colour: str, marker: str = "circle", size: int = 9) -> Layer:
    return Layer("scatter", label, colour, _columns(x=x, y=y), {"marker": marker, "size": size})


def rings(label: str, x: Any, y: Any, colour: str) -> Layer:
    """Return a layer of rings, wide enough to go round a run's marker."""
    style = {"marker": "circle", "size": 19, "fill_alpha": 0, "line_width": 2.5}
    return Layer("scatter", label, colour, _columns(x=x, y=y), style)


def runs(label: str, x: Any, y: Any, state: str = "done") -> Layer:
    """Return a layer of runs, in the marker that their state has in every plot."""
    marker = MARKERS[state]
    style = {"marker": marker.shape, "size": marker.size, "fill_color": marker.fill}
    style |= {"line_color": marker.line, "line_width": 2.5 if state == "failed" else 1.2}
    return Layer("scatter", label, "truth", _columns(x=x, y=y), style)


def segments(label: str, x0: Any, y0: Any, x1: Any, y1: Any, colour: str) -> Layer:
    return Layer("segment", label, colour, _columns(x0=x0, y0=y0, x1=x1, y1=y1), {"line_width": 2})


def upright(label: str, x: Any, colour: str, dash: str = "dashed") -> Layer:
    return Layer("vspan", label, colour, _columns(x=x), {"line_width": 2, "line_dash": dash})


def level(label: str, y: Any, colour: str, dash: str = "dashed") -> Layer:
    return Layer("hspan", label, colour, _columns(y=y), {"line_width": 2, "line_dash": dash})


def boxes(label: str, low: Array, high: Array, colour: str, alpha: float = 0.2) -> Layer:
    """Return a layer of rectangles between (n, 2) corners."""
    columns = _columns(left=low[:, 0], right=high[:, 0], bottom=low[:, 1], top=high[:, 1])
    return Layer("quad", label, colour, columns, {"fill_alpha": alpha, "line_alpha": 0})


def bars(label: str, edges: Array, heights: Array) -> Layer:
    columns = _columns(left=edges[:-1], right=edges[1:], bottom=0, top=heights)
    return Layer("quad", label, "prediction", columns, {"fill_alpha": 0.6, "line_alpha": 0})


def strips(label: str, x: Array, inside: Array, colour: str) -> Layer:
    """Shade the stretches of `x` where `inside` holds, from top to bottom."""
    columns = _columns(**stretches(x, inside))
    return Layer("vstrip", label, colour, columns, {"fill_alpha": 0.13, "line_alpha": 0})


def ellipse(label: str, centre: Array, radii: Array, colour: str) -> Layer:
    angles = np.linspace(0, 2 * np.pi, 61)
    x, y = centre[:, None] + radii[:, None] * np.array([np.cos(angles), np.sin(angles)])
    return line(label, x, y, colour)


def stretches(x: Array, inside: Array) -> dict[str, Array]:
    """Return where each stretch of `inside` starts and ends, as the columns of a `vstrip`."""
    edges = np.flatnonzero(np.diff(np.r_[False, inside, False]))
    return {"x0": x[edges[::2]], "x1": x[edges[1::2] - 1]}


def padded(*values: Any, share: float = 0.08) -> Span:
    """Return a range that holds all the finite values, with a margin."""
    finite = np.ma.masked_invalid(np.hstack(values).astype(float)).compressed()
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 1.0)
    margin = share * (high - low) or 0.1 * abs(high) or 1.0
    return float(low - margin), float(high + margin)


def _columns(**columns: Any) -> dict[str, Array]:
    arrays = np.broadcast_arrays(*(np.atleast_1d(values) for values in columns.values()))
    return {name: array.astype(float) for name, array in zip(columns, arrays, strict=True)}
