"""The corner plot: each calibrated input's spread, and each pair's."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from bokeh.layouts import gridplot

from surrogate_app.plots import chart
from surrogate_app.plots.canvas import Canvas
from surrogate_app.plots.chart import Chart, Layer
from surrogate_app.plots.legends import chart_legend
from surrogate_core.explore.calibration import Calibration
from surrogate_core.problem.definition import Problem

MOST_INPUTS = 5
_BINS = 24


@dataclass(frozen=True)
class Corner:
    """Row i has i + 1 charts, and ends in the histogram of `names[i]`."""

    names: list[str]
    rows: list[list[Chart]]

    @classmethod
    def of(cls, problem: Problem, found: Calibration) -> "Corner":
        """With many inputs, those that are most correlated with another are shown."""
        ties = (found.correlations.abs() - np.eye(len(found.std))).max().nlargest(MOST_INPUTS)
        names = [name for name in found.std if name in ties.index]
        draws = {name: found.draws[name].astype(float) for name in names}
        spans = {
            name: chart.padded(found.interval(name, 0.995), found.best[name], share=0.06)
            for name in names
        }

        def cell(across: str, up: str) -> Chart:
            x, best = draws[across], found.best[across]
            if across != up:
                cloud = chart.dots("Plausible values", x, draws[up], "prediction", size=3)
                layers = [
                    _faint(cloud),
                    chart.dots("Best", best, found.best[up], "pending", "diamond", 13),
                ]
                return Chart(
                    "",
                    problem.label(across),
                    problem.label(up),
                    layers,
                    x_range=spans[across],
                    y_range=spans[up],
                )
            counts, edges = np.histogram(x, _BINS, spans[across])
            layers = [
                chart.bars("", edges, counts),
                chart.upright("95% interval", found.interval(across), "truth"),
                chart.upright("", best, "pending", "solid"),
            ]
            return Chart(
                "",
                problem.label(across),
                "",
                layers,
                x_range=spans[across],
                y_range=(0, 1.08 * counts.max() or 1),
            )

        return cls(names, [[cell(x, up) for x in names[: n + 1]] for n, up in enumerate(names)])

    @property
    def legend(self) -> str:
        return chart_legend([layer for row in self.rows for c in row for layer in c.layers], ())


class CornerGrid:
    """The figures for a corner of `count` inputs. `layout` is a Bokeh model of about `height`."""

    def __init__(self, count: int, height: int) -> None:
        self.count = count
        self._canvases = [
            [Canvas(f"corner-{row + 1}-{column + 1}") for column in range(row + 1)]
            for row in range(count)
        ]
        tall = min((height - 50) // count - 10, 260)
        figures: list[list[Any]] = [[None] * count for _ in range(count)]
        for row, canvases in enumerate(self._canvases):
            for column, canvas in enumerate(canvases):
                figure = figures[row][column] = canvas.plot.figure
                figure.update(
                    frame_width=min(int(1.4 * tall), 560 // count),
                    frame_height=tall,
                    min_border_left=10,
                    min_border_top=4,
                )
                figure.update(sizing_mode=None, outline_line_color="#b0b6be")
                figure.xaxis.visible, figure.yaxis.visible = row == count - 1, column == 0 < row
                figure.xaxis.ticker.desired_num_ticks = figure.yaxis.ticker.desired_num_ticks = 3
                figure.xaxis.major_label_orientation = 0.6 if count > 2 else "horizontal"
                figure.grid.visible = False
        self.layout = gridplot(figures, toolbar_location=None)

    def show(self, corner: Corner) -> None:
        for canvases, charts in zip(self._canvases, corner.rows, strict=True):
            for canvas, shown in zip(canvases, charts, strict=True):
                canvas.show(shown)


def _faint(layer: Layer) -> Layer:
    return replace(layer, style={**layer.style, "fill_alpha": 0.3, "line_alpha": 0})
