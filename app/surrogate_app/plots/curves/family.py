"""Many curves in one plot, each coloured by a value of its own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh.models import BasicTicker, LinearColorMapper, PlainText, Range1d, TapTool
from bokeh.models.annotations.legends import ColorBar
from bokeh.palettes import Viridis256

from surrogate_app.plots.base import Plot, fill, set_range, short_numbers
from surrogate_app.plots.chart import padded
from surrogate_app.widgets import theme
from surrogate_app.widgets.elements import column
from surrogate_core.models.curves.table import is_logarithmic
from surrogate_core.numerics import Array
from surrogate_core.problem.curves.values import CurveValues

# The browser is sent this many points in all, and this many of one curve at most and at least.
_ALL_POINTS, _MOST_POINTS, _FEWEST_POINTS = 100_000, 2000, 60
# The palette's yellow end is too pale for a thin line.
PALETTE = Viridis256[:232]


def thinned(curve: CurveValues, most: int) -> tuple[Array, Array]:
    """Return about `most` points: the lowest and the highest of each stretch, so peaks stay."""
    x, y = curve
    if len(x) <= most:
        return x, y
    size = -(-2 * len(x) // most)
    stretches = np.pad(y, (0, -len(y) % size), mode="edge").reshape(-1, size)
    lowest = np.nan_to_num(stretches, nan=np.inf).argmin(axis=1)
    highest = np.nan_to_num(stretches, nan=-np.inf).argmax(axis=1)
    starts = size * np.arange(len(stretches))
    kept = np.unique(np.r_[0, starts + lowest, starts + highest, len(x) - 1].clip(0, len(x) - 1))
    return x[kept], y[kept]


@dataclass(frozen=True)
class Family:
    """Curves ready to draw. `span` is that of numeric values; `key` has the colours of others."""

    lines: list[tuple[Array, Array]]
    colours: list[str]
    span: tuple[float, float] | None
    key: dict[str, str]
    is_log: bool

    @classmethod
    def of(cls, curves: Sequence[CurveValues], values: Sequence[Any]) -> "Family":
        most = int(np.clip(_ALL_POINTS // len(curves), _FEWEST_POINTS, _MOST_POINTS))
        lines = [thinned(curve, most) for curve in curves]
        is_log = min(c.x[0] for c in curves) > 0 and is_logarithmic(
            max((c.x for c in curves), key=len)
        )
        known = [value for value in values if value is not None]
        if not known or any(isinstance(value, str | bool) for value in known):
            names = dict.fromkeys(map(str, known))
            key = {name: theme.SERIES[at % len(theme.SERIES)] for at, name in enumerate(names)}
            return cls(
                lines, [key.get(str(value), theme.GREY) for value in values], None, key, is_log
            )
        span = (min(known), max(known)) if min(known) < max(known) else padded(known)
        places = np.interp([value or 0 for value in values], span, (0, len(PALETTE) - 1)).astype(
            int
        )
        pairs = zip(values, places.tolist(), strict=True)
        colours = [theme.GREY if value is None else PALETTE[place] for value, place in pairs]
        return cls(lines, colours, span, {}, is_log)


class CurveFigure(Plot):
    """A plot whose axes follow what it is given. The x axis is linear or logarithmic for good."""

    def __init__(self, name: str, height: int, is_log: bool, **options: Any) -> None:
        ranges = {"x_range": Range1d(start=1, end=10), "y_range": Range1d()}
        super().__init__(
            name, height, x_axis_type="log" if is_log else "linear", **ranges | options
        )
        if not is_log:
            self.figure.xaxis.formatter = short_numbers()
        self._corridor = self.source("corridor", "xs", "ys")
        look = {"color": theme.RED, "line_dash": "dashed", "line_width": 2, "level": "annotation"}
        self.figure.multi_line("xs", "ys", source=self._corridor, **look)

    def set_span(self, x: Sequence[float] | Array, *values: Array) -> None:
        low, high = min(x), max(x)
        set_range(self.figure.x_range, *(low, high) if low < high else padded(x))
        set_range(self.figure.y_range, *padded(*values, share=0.05))

    def show_corridor(self, positions: Array, edges: Sequence[Array]) -> None:
        self._corridor.data = {"xs": [positions] * len(edges), "ys": list(edges)}


class OnEitherAxis:
    """The place of a figure that is made again when its x axis changes between the two kinds."""

    def __init__(self, make: Callable[[bool], Any]) -> None:
        self._make, self.panel = make, column()
        self._is_log: bool | None = None
        self.plot: Any = None

    def use(self, is_log: bool) -> Any:
        if is_log != self._is_log:
            self._is_log, self.plot = is_log, self._make(is_log)
            self.panel.objects = [self.plot.pane]
        return self.plot


class FamilyPlot(CurveFigure):
    """`picked` receives the row of a curve that is clicked."""

    def __init__(
        self, name: str, height: int, picked: Callable[[int], object] | None, is_log: bool
    ) -> None:
        super().__init__(name, height, is_log)
        self._lines = self.source("lines", "xs", "ys", "colour", "label")
        self._marked = self.source("marked", "xs", "ys")
        figure, look = self.figure, {"color": "colour", "line_width": 1.6, "alpha": 0.8}
        lines = figure.multi_line("xs", "ys", source=self._lines, nonselection_alpha=0.8, **look)
        figure.multi_line("xs", "ys", source=self._marked, color=theme.ORANGE, line_width=4)
        self.hover(lines, [("", "@label")], line_policy="interp")
        self._colours = LinearColorMapper(palette=PALETTE, low=0, high=1)
        self._bar = ColorBar(
            color_mapper=self._colours,
            width=10,
            padding=4,
            formatter=short_numbers(),
            ticker=BasicTicker(desired_num_ticks=5),
            title_text_font_style="normal",
            background_fill_alpha=0,
        )
        figure.add_layout(self._bar, "right")
        if picked is not None:
            figure.add_tools(TapTool(renderers=[lines], visible=False, mode="replace"))

            def pick(attr: str, old: Any, new: Any) -> None:
                if new:
                    picked(new[-1])

            self._lines.selected.on_change("indices", pick)

    def show(self, family: Family, labels: Sequence[str], coloured_by: str, *also: Array) -> None:
        """Draw the curves, with room for the values in `also`."""
        xs, ys = zip(*family.lines, strict=True)
        self._lines.selected.indices = []
        fill(self._lines, xs=list(xs), ys=list(ys), colour=family.colours, label=list(labels))
        self.set_span([x[end] for x in xs for end in (0, -1)], *ys, *also)
        self._bar.visible = family.span is not None
        if family.span is not None:
            self._colours.update(low=family.span[0], high=family.span[1])
            self._bar.title = PlainText(text=coloured_by)

    def mark(self, curves: Sequence[CurveValues]) -> None:
        lines = [thinned(curve, _MOST_POINTS) for curve in curves]
        self._marked.data = {"xs": [x for x, _ in lines], "ys": [y for _, y in lines]}
