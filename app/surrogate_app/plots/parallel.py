"""Parallel coordinates: a line for each run, across an upright axis for each column."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh.events import PanEnd, PanStart
from bokeh.models import BoxSelectTool, Range1d, SaveTool

from surrogate_app.plots.base import Plot, fill, set_range
from surrogate_app.widgets import theme
from surrogate_app.widgets.elements import number
from surrogate_core.explore.slices import axis_of
from surrogate_core.explore.tradeoffs import TradeOffs
from surrogate_core.numerics import Array

Brushes = Mapping[int, tuple[float, float]]

MOST_INPUTS = 12


@dataclass(frozen=True)
class Coordinates:
    """`heights` is (runs, axes), from 0 to 1. `marks` labels heights on each axis."""

    labels: list[str]
    heights: Array
    marks: list[dict[float, str]]

    @classmethod
    def of(cls, trade_offs: TradeOffs, rows: Sequence[int]) -> "Coordinates":
        """Return the coordinates of the first inputs, followed by the objectives."""
        encoding, runs = trade_offs.snapshot.encoding, [trade_offs.runs[row] for row in rows]
        labels, heights, marks = [], [], []
        for item in encoding.varied[:MOST_INPUTS]:
            axis = axis_of(encoding, item.name)
            low, high = axis.ends
            positions = axis.positions([run.inputs[item.name] for run in runs])
            labels.append(axis.label)
            heights.append((positions - low) / (high - low))
            if item.bounds is None:
                ticks = (axis.ticks or {}).items()
                marks.append({(at - low) / (high - low): text for at, text in ticks})
            else:
                marks.append(dict(zip((0.0, 1.0), map(number, item.bounds), strict=True)))
        for label, values in zip(trade_offs.labels, trade_offs.values[list(rows)].T, strict=True):
            labels.append(label)
            heights.append((values - values.min()) / (np.ptp(values) or 1))
            marks.append({0.0: number(values.min()), 1.0: number(values.max())})
        return cls(labels, np.column_stack(heights), marks)

    def within(self, brushes: Brushes) -> Array:
        """Return a mask of the runs that pass through every brush."""
        passes = np.ones(len(self.heights), dtype=bool)
        for axis, (low, high) in brushes.items():
            passes &= (self.heights[:, axis] >= low) & (self.heights[:, axis] <= high)
        return passes


class ParallelPlot(Plot):
    """Dragging over an axis calls `brush` with its index and the two heights."""

    def __init__(self, name: str, height: int, brush: Callable[[int, float, float], object]):
        super().__init__(name, height, x_range=Range1d(), y_range=Range1d(start=-0.13, end=1.13))
        self.lines = self.source("lines", "xs", "ys", "id", "colour", "alpha", "width")
        self._axes_source = self.source("axes", "x")
        self._marks = self.source("marks", "x", "y", "text")
        self._brushes = self.source("brushes", "x", "low", "high")
        figure = self.figure
        figure.grid.visible = figure.yaxis.visible = False
        figure.multi_line(
            "xs", "ys", source=self.lines, color="colour", alpha="alpha", line_width="width"
        )
        figure.segment("x", 0, "x", 1, source=self._axes_source, color=theme.GREY, line_width=2)
        figure.segment(
            "x",
            "low",
            "x",
            "high",
            source=self._brushes,
            color=theme.ORANGE,
            line_width=14,
            alpha=0.5,
        )
        look = {"text_align": "center", "text_baseline": "middle", "text_font_size": "12px"}
        figure.text("x", "y", "text", source=self._marks, color=theme.GREY, **look)
        # The tool only draws the box.
        box = BoxSelectTool(renderers=[], visible=False)
        figure.tools = [box, SaveTool(filename=name)]
        figure.toolbar.active_drag = box
        self._start = 0.0, 0.0

        def start(event: Any) -> None:
            self._start = event.x, event.y

        def end(event: Any) -> None:
            x, y = self._start
            brush(round((x + event.x) / 2), *sorted((y, event.y)))

        figure.on_event(PanStart, start)
        figure.on_event(PanEnd, end)

    def show(
        self,
        coordinates: Coordinates,
        brushes: Brushes,
        ids: Array,
        on_front: Array,
        selected: int | None,
    ) -> None:
        count, chosen = len(coordinates.labels), ids == selected
        across = np.arange(count, dtype=float)
        colours = np.where(chosen, theme.RED, np.where(on_front, theme.BLUE, theme.GREY))
        alphas = np.where(coordinates.within(brushes), np.where(on_front, 0.85, 0.4), 0.05)
        fill(
            self.lines,
            xs=[across] * len(ids),
            ys=list(coordinates.heights),
            id=ids,
            colour=colours.tolist(),
            alpha=np.where(chosen, 1.0, alphas),
            width=np.where(chosen, 3.5, np.where(on_front, 1.8, 1.0)),
        )
        fill(self._axes_source, x=across)
        marks = [(x, *mark) for x, axis in enumerate(coordinates.marks) for mark in axis.items()]
        x, y, text = map(list, zip(*marks, strict=True))
        fill(self._marks, x=x, y=[{0: -0.07, 1: 1.07}.get(at, at) for at in y], text=text)
        low, high = np.reshape(list(brushes.values()), (-1, 2)).T
        fill(self._brushes, x=list(brushes), low=low, high=high)
        set_range(self.figure.x_range, -0.4, count - 0.6)
        longest = max(6, 90 // count)
        self.set_ticks("x", {j: text[:longest] for j, text in enumerate(coordinates.labels)})
