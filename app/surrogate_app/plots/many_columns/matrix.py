"""A scatter matrix: the runs along every pair of several columns, as the cells of one figure."""

from collections.abc import Callable, Collection, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from bokeh.models import Range1d

from surrogate_app.plots.base import Plot, Span, fill, set_range
from surrogate_app.plots.many_columns.coordinates import Coordinates
from surrogate_app.plots.markers import RunMarkers, marker_columns
from surrogate_app.widgets import theme
from surrogate_core.problem.runs import Run
from surrogate_core.tables import Sheet

_PITCH, _MARGIN = 1.22, 0.07
# A click further than this share of a cell from every run clears the selection.
_REACH = 0.08


def matrix_markers(
    coordinates: Coordinates, runs: Sequence[Run], kinds: Sequence[str], selection: Collection[int]
) -> dict[str, Any]:
    """Return the markers of every cell, for `MatrixPlot.show`. This may run in a job."""
    pairs, corners = _cells(len(coordinates.labels))
    once = marker_columns(runs, [], [], kinds, selected=selection)
    once["size"] = once["size"] * 0.72
    x, y = (coordinates.heights.clip(-_MARGIN, 1 + _MARGIN)[:, pairs] + corners).T
    return {name: list(values) * len(pairs) for name, values in once.items()} | {
        "x": x.ravel(),
        "y": y.ravel(),
    }


def _cells(count: int) -> tuple[Any, Any]:
    """Return the two columns of each cell, and its lower left corner."""
    pairs = np.array(list(combinations(range(count), 2)))
    return pairs, _PITCH * np.column_stack([pairs[:, 0], count - 1 - pairs[:, 1]])


class MatrixPlot(Plot):
    """A drag in a cell, or a click on a run, calls `select` with the IDs of the runs."""

    def __init__(self, name: str, height: int | None, select: Callable[[list[int]], object]):
        super().__init__(name, height, x_range=Range1d(), y_range=Range1d())
        self._select = select
        self._coordinates: Coordinates | None = None
        self._blocks = self.source("cells", "x", "y")
        self._ends = self.source("ends", "x", "y", "text", "align", "angle")
        figure, side = self.figure, 1 + 2 * _MARGIN
        figure.grid.visible = False
        figure.axis.major_tick_line_color = figure.axis.axis_line_color = None
        figure.yaxis.major_label_orientation = "vertical"
        look = {"fill_color": theme.GREY, "fill_alpha": 0.12, "line_color": None}
        figure.block("x", "y", side, side, source=self._blocks, **look)
        words = {"text_font_size": "10px", "text_baseline": "middle", "color": theme.GREY}
        figure.text("x", "y", "text", angle="angle", text_align="align", source=self._ends, **words)
        self._runs = RunMarkers(self)
        self.keep_only_save(*figure.hover)
        self.on_drag(self._brush)
        self.on_tap(self._click)

    def numbers(self) -> Sheet:
        return self._coordinates.sheet() if self._coordinates else Sheet([], [])

    def show(self, coordinates: Coordinates, markers: dict[str, Any]) -> None:
        self._coordinates, self._runs.source.data = coordinates, markers
        names, last = [label[:20] for label in coordinates.labels], len(coordinates.labels) - 1
        x, y = _cells(last + 1)[1].T - _MARGIN
        fill(self._blocks, x=x, y=y)
        for span in (self.figure.x_range, self.figure.y_range):
            set_range(span, -_MARGIN - 0.035 * last, _PITCH * last - 0.12)
        self.set_ticks("x", {_PITCH * j + 0.5: name for j, name in enumerate(names[:-1])})
        self.set_ticks("y", {_PITCH * j + 0.5: name for j, name in enumerate(names[:0:-1])})
        ends, edge = [], -_MARGIN - 0.018 * last
        for column, marks in enumerate(coordinates.marks):
            for at, text in marks.items():
                align, text = (
                    {0.0: "left", 1.0: "right"}.get(at, "center"),
                    text[: 18 // len(marks)],
                )
                ends += [(_PITCH * column + at, edge, text, align, 0.0)] * (column < last)
                ends += [(edge, _PITCH * (last - column) + at, text, align, np.pi / 2)] * (
                    column > 0
                )
        fill(
            self._ends,
            **dict(zip(self._ends.data, map(list, zip(*ends, strict=True)), strict=True)),
        )

    def _cell_at(self, x: float, y: float) -> tuple[Any, Any]:
        assert self._coordinates is not None
        pairs, corners = _cells(len(self._coordinates.labels))
        nearest = np.linalg.norm(corners + 0.5 - (x, y), axis=1).argmin()
        return pairs[nearest], corners[nearest]

    def _brush(self, x: Span, y: Span) -> None:
        if self._coordinates:
            (across, up), (left, bottom) = self._cell_at(sum(x) / 2, sum(y) / 2)
            spans = {across: (x[0] - left, x[1] - left), up: (y[0] - bottom, y[1] - bottom)}
            self._select(self._coordinates.within(spans))

    def _click(self, x: float, y: float) -> None:
        if self._coordinates:
            pair, corner = self._cell_at(x, y)
            gaps = np.linalg.norm(self._coordinates.heights[:, pair] + corner - (x, y), axis=1)
            nearest = np.nan_to_num(gaps, nan=np.inf).argmin()
            self._select([int(self._coordinates.ids[nearest])] if gaps[nearest] < _REACH else [])
