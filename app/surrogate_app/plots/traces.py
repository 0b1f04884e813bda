"""One row of the profiler: an output along every input. A drag only replaces sources."""

from collections.abc import Mapping

import numpy as np
from bokeh.models import Range1d

from surrogate_app.plots.base import Plot, fill, finite, set_range
from surrogate_app.plots.chart import padded, stretches
from surrogate_app.plots.columns import Columns, joined
from surrogate_app.widgets import theme
from surrogate_core.explore.profiler import Band, Profile
from surrogate_core.numerics import Array
from surrogate_core.tables import Sheet

LEFT, RIGHT = 66, 32
# The share of the height above the traces, where the current prediction is written.
_HEADROOM = 0.3


class TraceRow(Plot):
    def __init__(self, name: str, height: int, columns: Columns, colour: str) -> None:
        count = len(columns.axes)
        borders = {"min_border_left": LEFT, "min_border_right": RIGHT}
        super().__init__(
            name, height, x_range=Range1d(start=0, end=count), y_range=Range1d(), **borders
        )
        self._columns = columns
        self._drawn: tuple[Mapping[str, Array], Mapping[str, Band]] = {}, {}
        self._span: tuple[float, float] | None = None
        self._traces, self._band = self.source("traces", "x", "y"), self.source("band", "x", "y")
        self._cursor = self.source("cursor", "x", "y")
        self._reading = self.source("reading", "y", "top", "text")
        self._limits = self.source("limits", "y")
        self._ruled_out = self.source("ruled_out", "x0", "x1")
        figure = self.figure
        figure.title.visible = figure.xgrid.visible = False
        figure.toolbar_location = "right"
        self.keep_only_save()
        figure.toolbar.active_drag = None
        figure.styles = {"cursor": "ew-resize"}
        figure.yaxis.ticker.desired_num_ticks = 4
        self.set_ticks("x", columns.ticks())
        figure.vspan(np.arange(1, count), color=theme.GREY, alpha=0.6)
        figure.vstrip(
            "x0", "x1", source=self._ruled_out, color=theme.GREY, alpha=0.25, line_alpha=0
        )
        figure.patch("x", "y", source=self._band, color=colour, alpha=0.2, line_alpha=0)
        figure.hspan("y", source=self._limits, color=theme.RED, line_dash="dashed", line_width=1.6)
        figure.hspan("y", source=self._reading, color=theme.ORANGE, line_dash="dotted")
        figure.vspan("x", source=self._cursor, color=theme.ORANGE, line_width=1.5, alpha=0.8)
        figure.line("x", "y", source=self._traces, color=colour, line_width=2.4)
        figure.scatter("x", "y", source=self._cursor, color=theme.ORANGE, size=9)
        look = {"text_font_size": "13px", "text_font_style": "bold", "text_baseline": "top"}
        box = {"background_fill_color": theme.INK, "padding": (7, 2), "border_radius": 4}
        figure.text(
            0,
            "top",
            "text",
            source=self._reading,
            text_color="white",
            x_offset=9,
            y_offset=4,
            **look,
            **box,
        )

    def numbers(self) -> Sheet:
        values, traces = self._drawn
        edges = [_edge(traces, edge) for edge in ("mean", "low", "high")]
        rows = [
            (name, *point)
            for name in traces
            for point in zip(values[name], *(edge[name] for edge in edges), strict=True)
        ]
        return Sheet(
            ["Input", "Value", self._labels.get("y") or "Prediction", "95% from", "to"], rows
        )

    def rescale(self) -> None:
        """Fit the y range afresh. Otherwise it only grows, so that a drag leaves the axes still."""
        self._span = None

    def show(
        self,
        profile: Profile,
        traces: Mapping[str, Band],
        level: float,
        reading: str,
        limits: tuple[float, ...] = (),
        also_in_view: tuple[float, ...] = (),
    ) -> None:
        columns, values = self._columns, profile.values
        self._drawn = values, traces
        pieces = columns.pieces(values, *(_edge(traces, edge) for edge in ("mean", "low", "high")))
        x, mean, low, high = finite(joined(pieces))
        drawn_limits = [limit for limit in limits if np.isfinite(limit)]
        bottom, top = self._fitted(np.r_[mean, drawn_limits, also_in_view], np.r_[low, high])
        outlines = [np.hstack([piece[[0, 2]], piece[[0, 3], ::-1]]) for piece in pieces]
        band_x, band_y = joined(outlines)
        cursor = np.hstack([columns.place(name, [profile.design[name]]) for name in columns.names])
        fill(self._traces, x=x, y=mean)
        fill(self._band, x=band_x, y=band_y.clip(2 * bottom - top, 2 * top - bottom))
        fill(self._cursor, x=cursor, y=np.full(len(cursor), level))
        fill(self._reading, y=finite(np.array([level])), top=[top], text=[reading])
        self._limits.data = {"y": drawn_limits}
        along, allowed = joined(columns.pieces(values, profile.allowed))
        fill(self._ruled_out, **{} if np.all(allowed != 0) else stretches(along, allowed == 0))

    def _fitted(self, curves: Array, bands: Array) -> tuple[float, float]:
        low, high = padded(curves, share=0)
        low, high = padded(
            curves, bands.clip(1.5 * low - 0.5 * high, 1.5 * high - 0.5 * low), share=0
        )
        if self._span is None or low < self._span[0] or high > self._span[1]:
            self._span = padded([low, high], self._span or [], share=0.06)
        low, high = self._span
        set_range(self.figure.y_range, low, top := high + _HEADROOM * (high - low))
        return low, top


def _edge(traces: Mapping[str, Band], edge: str) -> dict[str, Array]:
    """Return one edge of each band, or the mean where there is no error estimate."""
    return {
        name: band.mean if getattr(band, edge) is None else getattr(band, edge)
        for name, band in traces.items()
    }
