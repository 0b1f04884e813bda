"""One predicted curve with its band, over a run's own curve or the runs' outline."""

from typing import Any

import numpy as np

from surrogate_app.plots.base import fill, finite
from surrogate_app.plots.curves.family import CurveFigure
from surrogate_app.widgets import theme
from surrogate_core.numerics import Array


class PredictedCurvePlot(CurveFigure):
    """A redraw only replaces sources. The y range only grows, until `rescale`."""

    def __init__(self, name: str, height: int, is_log: bool, **options: Any) -> None:
        super().__init__(name, height, is_log, **options)
        self._band = self.source("band", "x", "y1", "y2")
        self._mean, self._run = self.source("mean", "x", "y"), self.source("run", "x", "y")
        self._cursor = self.source("cursor", "x")
        self._seen = np.zeros(0)
        figure = self.figure
        figure.varea("x", "y1", "y2", source=self._band, color=theme.BLUE, alpha=0.2)
        figure.line("x", "y", source=self._mean, color=theme.BLUE, line_width=2.4)
        figure.line(
            "x", "y", source=self._run, color=theme.ORANGE, line_width=2, line_dash="dashed"
        )
        figure.vspan("x", source=self._cursor, color=theme.ORANGE, line_width=1.5, alpha=0.8)

    def rescale(self, *values: Array) -> None:
        """Fit the y range afresh, with room for these values."""
        self._seen = np.hstack([[], *values])

    def show(
        self, x: Array, mean: Array, band: tuple[Array, Array] | None, run: Array | None = None
    ) -> None:
        fill(self._mean, x=x, y=finite(mean))
        fill(self._band, **{} if band is None else {"x": x, "y1": band[0], "y2": band[1]})
        fill(self._run, **{} if run is None else {"x": x, "y": run})
        # A wide band may leave the plot, so that it does not flatten the curve.
        reach = 0.5 * np.ptp(mean)
        edges = np.hstack([[], *(band or ())]).clip(mean.min() - reach, mean.max() + reach)
        values = np.hstack([mean, edges, self._seen, [] if run is None else run])
        seen = np.array([np.nanmin(values), np.nanmax(values)])
        if not np.array_equal(seen, self._seen):
            self._seen = seen
            self.set_span(x, seen)

    def show_cursor(self, position: float) -> None:
        fill(self._cursor, x=[position])
