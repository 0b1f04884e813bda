"""Showing charts. A figure is built once; later charts replace only the data that changed."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from bokeh.models import Range1d

from surrogate_app.plots.base import Plot, finite, set_range
from surrogate_app.plots.chart import COLOURS, Chart, Layer, Span, padded
from surrogate_app.plots.contour import MapPlot
from surrogate_app.plots.legends import chart_legend
from surrogate_app.plots.markers import RunMarkers
from surrogate_app.widgets.elements import Text, column, on_a_phone, row

Rows = Sequence[Sequence[Chart]]
OnTap = Callable[[float, float], object]

# On a phone, a row's charts stand one below another.
_PHONE_HEIGHT = ":host { height: calc(170px + var(--charts) * 100px) !important; }"
_PHONE_ROW = ":host { flex-direction: column !important; flex-grow: %d !important; }"
_PLAIN = Chart("", "", "", ())


class Canvas:
    """A layer's source is named "name.label", or "name.glyph" if it has no label."""

    def __init__(self, name: str, height: int | None = None, chart: Chart = _PLAIN) -> None:
        """`chart` is a sample of those to come: it sets the scales, and whether there is a map."""
        scales = {
            "x_axis_type": "log" if chart.log_x else "linear",
            "y_axis_type": "log" if chart.log_y else "linear",
        }
        ranges = {"x_range": Range1d(), "y_range": Range1d()}
        self.plot = (
            MapPlot(name, height)
            if chart.colour_map
            else Plot(name, height, min_border_left=84, **scales, **ranges)
        )
        if not chart.colour_map:
            # Stacked charts have width to spare, but no height.
            self.plot.figure.toolbar_location = "right"
        self._renderers: dict[tuple[str, str, str, int], Any] = {}

    def show(self, chart: Chart) -> None:
        plot, figure = self.plot, self.plot.figure
        plot.label(chart.title, chart.x_label, chart.y_label)
        figure.title.visible = bool(chart.title)
        plot.set_ticks("x", chart.x_ticks)
        plot.set_ticks("y", chart.y_ticks)
        if chart.colour_map and isinstance(plot, MapPlot):
            plot.show(*chart.colour_map)
        shown: dict[tuple[str, str, str, int], Any] = {}
        for layer in chart.layers:
            kind = layer.glyph, layer.label, layer.colour
            key = *kind, sum(other[:3] == kind for other in shown)
            shown[key] = self._renderers[key] = self._renderers.get(key) or self._add(layer)
            _update(shown[key].data_source, layer)
        others = [glyph for glyph in figure.renderers if glyph not in self._renderers.values()]
        if figure.renderers != (wanted := [*others, *shown.values()]):
            figure.renderers = wanted
        set_range(figure.x_range, *chart.x_range or _extent(chart, "x", chart.log_x))
        set_range(figure.y_range, *chart.y_range or _extent(chart, "y", chart.log_y))

    def _add(self, layer: Layer) -> Any:
        source = self.plot.source(layer.label or layer.glyph, *layer.columns)
        fields = {name: name for name in layer.columns}
        draw = getattr(self.plot.figure, layer.glyph)
        return draw(source=source, color=COLOURS[layer.colour], **fields, **layer.style)


class Board:
    """Rows of charts under one key, within a CSS height. The canvases are "name-1", "name-2", …"""

    def __init__(self, name: str, height: str, on_tap: OnTap | None = None) -> None:
        self._name, self._on_tap = name, on_tap
        self._key = Text()
        room = {"gap": "2px", "height": height, "flex": "none"}
        self._rows = on_a_phone(column(sizing_mode="stretch_both", styles=room), _PHONE_HEIGHT)
        self.panel = column(self._key, self._rows, styles={"gap": "4px"})
        self.canvases: list[Canvas] = []
        self._shape: object = None
        self._marks: Any = None

    def show(self, rows: Rows, marks: dict[str, Any] | None = None) -> None:
        """Draw rows of charts. `marks`, from `marker_columns`, puts the same runs on each.

        A chart without an x label shares the axis of the one below it.
        """
        shape = [[_shape_of(chart) for chart in charts] for charts in rows]
        charts = [chart for charts in rows for chart in charts]
        rebuilt = shape != self._shape
        if rebuilt:
            self._shape = shape
            self.canvases = [self._canvas(n, chart, rows) for n, chart in enumerate(charts, 1)]
            self._marks = None
            for canvas in self.canvases if marks else ():
                self._marks = RunMarkers(canvas.plot, self._marks).source
        if marks:
            self._marks.data = marks
        for canvas, chart in zip(self.canvases, charts, strict=True):
            canvas.show(chart)
            canvas.plot.figure.xaxis.visible = bool(chart.x_label) or len(rows) == 1
        layers = [layer for chart in charts for layer in chart.layers]
        self._key.set_text(chart_legend(layers, marks["kind"] if marks else ()))
        if rebuilt:
            panes = iter(canvas.plot.pane for canvas in self.canvases)
            self._rows.param.update(
                styles=self._rows.styles | {"--charts": str(len(charts))},
                objects=[_row_of([next(panes) for _ in line], line[0]) for line in rows],
            )

    def _canvas(self, number: int, chart: Chart, rows: Rows) -> Canvas:
        canvas = Canvas(f"{self._name}-{number}", None, chart)
        if len(rows[0]) > 2:
            canvas.plot.figure.xaxis.ticker.desired_num_ticks = 3
        if len(rows) > 1 and chart.height == 1:
            canvas.plot.figure.yaxis.ticker.desired_num_ticks = 3
        if self._on_tap:
            # A finger that drags across the plot then scrolls the page. Zoom is in the toolbar.
            canvas.plot.figure.toolbar.active_drag = None
        if chart.clickable and self._on_tap:
            canvas.plot.on_tap(self._on_tap)
        return canvas


def _row_of(panes: list[Any], first: Chart) -> Any:
    styles = {"flex": _flex(first), "min-height": "0"}
    line = row(*panes, sizing_mode="stretch_both", styles=styles)
    return on_a_phone(line, _PHONE_ROW % (first.height * len(panes)))


def _flex(chart: Chart) -> str:
    """Return a row's share of the height that titles and axes leave, as CSS."""
    lines = 1 + bool(chart.title) + 2.5 * bool(chart.x_label)
    return f"{chart.height} 1 calc({lines:g} * var(--text-size))"


def _shape_of(chart: Chart) -> tuple[object, ...]:
    """Return the properties of a chart that cannot change without a new figure."""
    return chart.height, chart.log_x, chart.log_y, chart.clickable, chart.colour_map is None


def _update(source: Any, layer: Layer) -> None:
    columns = {name: finite(values) for name, values in layer.columns.items()}
    if not all(np.array_equal(source.data[name], columns[name], True) for name in columns):
        source.data = columns


def _extent(chart: Chart, side: str, log: bool) -> Span:
    columns = (item for layer in chart.layers for item in layer.columns.items())
    values = np.hstack([[], *(values for name, values in columns if name.startswith(side))])
    if not log:
        return padded(values, share=0.05)
    low, high = padded(np.log10(values[values > 0]), share=0.04)
    return 10**low, 10**high
