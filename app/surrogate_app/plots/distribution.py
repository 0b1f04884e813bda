"""The predictive distribution under the cursor. The browser draws it, so a move is free."""

from collections.abc import Sequence

from bokeh.events import MouseMove
from bokeh.models import CustomJS, Range1d
from bokeh.models.annotations.labels import Label

from surrogate_app.plots.base import Plot
from surrogate_app.widgets import theme
from surrogate_core.numerics import Array

# y = median + a (exp(b t) − 1) / b, with t standard normal, passes through the median and both
# ends of the 95% interval. That is exact for a plain or a logarithmic output transform.
_DRAW = """
const moved = cb_obj.event_name === "mousemove"
const only_resized = !moved && cb_obj !== grid && bell.data.value.length > 0
if (only_resized || !grid.data.median.length) return
const {x, y, median, std, low, high, better, chances, start} = Object.fromEntries(
    Object.entries(grid.data).map(([name, rows]) => [name, rows[0]]))
const nearest = (axis, at) => Math.max(0, Math.min(axis.length - 1,
    Math.round((at - axis[0]) / (axis.at(-1) - axis[0]) * (axis.length - 1))))
const index = !moved ? start
    : nearest(x, cb_obj.x) + (y.length ? x.length * nearest(y, cb_obj.y) : 0)
let [up, down] = [high[index] - median[index], median[index] - low[index]]
if (!(up > 0 || down > 0)) return
// A prediction that is held at a physical bound has only one side.
const [least, most] = [down > 0 ? -Infinity : median[index], up > 0 ? Infinity : median[index]]
up ||= down
down ||= up
const b = Math.log(up / down) / 1.96 || 1e-9
const t = Array.from({length: 701}, (_, i) => i / 100 - 3.5)
const value = t.map(t => median[index] + up * Math.expm1(b * t) / Math.expm1(b * 1.96))
const weight = t.map(t => Math.exp(-t * t / 2))
const density = weight.map((w, i) =>
    w * Math.exp(-b * t[i] - b * b / 2) * (value[i] >= least && value[i] <= most))
const gains = value.map(v => better.length > 0 && v > better[0] && v < better[1])
bell.data = {value, density, gain: density.map((d, i) => d * gains[i])}
const chance = chances[index]
// The same words as `chance_text`.
const shown = chance > 0.99 ? "over 99%" : chance < 0.01 ? "under 1%"
    : `${Math.round(100 * chance)}%`
words.text = `${+median[index].toPrecision(4)} ± ${+std[index].toPrecision(2)}`
    + (Number.isFinite(chance) ? `\\nChance of improving ${shown}` : "")
"""


class DistributionPlot(Plot):
    def __init__(self, name: str, height: int = 210) -> None:
        super().__init__(name, height, y_range=Range1d(start=0, end=1.9))
        columns = "x", "y", "median", "std", "low", "high", "better", "chances", "start"
        self._grid = self.source("grid", *columns)
        bell = self.source("bell", "value", "density", "gain")
        words = Label(x=4, y=1.85, x_units="screen", text_baseline="top", text_font_size="1em")
        words.update(
            text_color=theme.BLUE, text_font="Roboto", text_font_style="bold", name=f"{name}.words"
        )
        bell.syncable = words.syncable = False
        figure = self.figure
        figure.toolbar_location = None
        figure.yaxis.visible = figure.grid.visible = False
        figure.xaxis.ticker.desired_num_ticks = 3
        figure.x_range.range_padding = 0
        figure.varea("value", 0, "density", source=bell, color=theme.BLUE, alpha=0.18)
        figure.varea("value", 0, "gain", source=bell, color=theme.GREEN, alpha=0.75)
        figure.line("value", "density", source=bell, color=theme.BLUE, line_width=2)
        figure.add_layout(words)
        self._draw = CustomJS(args={"grid": self._grid, "bell": bell, "words": words}, code=_DRAW)
        self._grid.js_on_change("data", self._draw)
        # Data that was there before the browser connected fires no change; the first layout does.
        figure.js_on_change("inner_width", self._draw)

    def follow(self, plot: Plot) -> None:
        plot.figure.js_on_event(MouseMove, self._draw)

    def show(
        self,
        grids: Sequence[Array],
        median: Array,
        std: Array,
        band: tuple[Array, Array],
        better: tuple[float, float] | None,
        chances: Array | None,
        start: int,
    ) -> None:
        """Send the prediction at each point of the grids. The point `start` is shown first.

        Results within `better` are shaded, and `chances` are those of improving on the best run.
        """
        self._grid.data = {
            "x": [grids[0]],
            "y": [grids[1] if len(grids) > 1 else []],
            "median": [median],
            "std": [std],
            "low": [band[0]],
            "high": [band[1]],
            "better": [list(better or ())],
            "chances": [[] if chances is None else chances],
            "start": [start],
        }
