"""A plan seen along every pair of inputs, as the cells of one figure."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
from bokeh.models import Range1d

from surrogate_app.plots.base import Plot, fill, set_range
from surrogate_app.plots.markers import MARKERS, MOST_MARKERS
from surrogate_app.widgets import theme
from surrogate_core.numerics import Array
from surrogate_core.tables import Sheet

MOST_INPUTS = 6
_PITCH = 1.14


class ProjectionPlot(Plot):
    def __init__(self, name: str, height: int) -> None:
        super().__init__(name, height, x_range=Range1d(), y_range=Range1d())
        self._sheet = Sheet([], [])
        self._cells = self.source("cells", "x", "y")
        self._points = {kind: self.source(kind, "x", "y") for kind in ("done", "pending")}
        figure = self.figure
        figure.grid.visible = False
        look = {"fill_color": theme.GREY, "fill_alpha": 0.1, "line_color": None}
        figure.block("x", "y", 1, 1, source=self._cells, **look)
        for kind, source in self._points.items():
            marker = MARKERS[kind]
            look = {"marker": marker.shape, "fill_color": marker.fill, "line_color": marker.line}
            figure.scatter("x", "y", source=source, size=0.7 * marker.size, **look)

    def numbers(self) -> Sheet:
        return self._sheet

    def show(self, names: Sequence[str], fractions: Mapping[str, Array]) -> None:
        """Draw `fractions`: for "done" and "pending", a column from 0 to 1 for each of `names`."""
        self._sheet = Sheet(
            ["State", *(f"{name}, as a share of its range" for name in names)],
            [
                (kind, *point)
                for kind, points in fractions.items()
                for point in points[:MOST_MARKERS]
            ],
        )
        names = names[:MOST_INPUTS]
        pairs = list(combinations(range(len(names)), 2)) or [(0, 0)]
        last = max(len(names) - 1, 1)
        corners = _PITCH * np.array([(across, last - max(up, 1)) for across, up in pairs])
        fill(self._cells, x=corners[:, 0], y=corners[:, 1])
        for kind, source in self._points.items():
            cells = fractions[kind][:MOST_MARKERS, pairs].clip(-0.05, 1.05) + corners
            if len(names) == 1:
                cells[..., 1] = 0.5
            fill(source, x=cells[..., 0].ravel(), y=cells[..., 1].ravel())
        for span in (self.figure.x_range, self.figure.y_range):
            set_range(span, -0.06, _PITCH * last - 0.08)
        self.set_ticks("x", {_PITCH * j + 0.5: name[:18] for j, name in enumerate(names[:last])})
        rows = enumerate(reversed(names[1:] or [" "]))
        self.set_ticks("y", {_PITCH * j + 0.5: name[:18] for j, name in rows})
