"""Several named lines, each with its own x and perhaps a band."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from surrogate_app.plots.base import Plot, finite
from surrogate_app.plots.numbers import Row
from surrogate_app.widgets import theme
from surrogate_core.numerics import Array


class Series(NamedTuple):
    """Without a colour it takes the next of the theme's."""

    label: str
    x: Array
    y: Array
    colour: str = ""
    dash: str = "solid"
    band: tuple[Array, Array] | None = None


class SeriesPlot(Plot):
    decoration = ("bands",)

    def __init__(self, name: str, height: int | None = 280, **options: Any) -> None:
        super().__init__(name, height, **options)
        self._series: list[Series] = []
        self._lines = self.source("lines", "xs", "ys", "label", "colour", "dash")
        self._bands = self.source("bands", "xs", "ys", "colour")
        figure = self.figure
        figure.patches("xs", "ys", source=self._bands, color="colour", alpha=0.14, line_alpha=0)
        lines = figure.multi_line(
            "xs", "ys", source=self._lines, color="colour", line_dash="dash", line_width=2.2
        )
        self.hover(lines, [("", "@label")])

    def show(self, series: Sequence[Series]) -> list[Series]:
        """Draw the series, and return them with their colours for `series_legend`."""
        self._series = series = [
            line._replace(colour=line.colour or colour)
            for line, colour in zip(series, cycle(theme.SERIES), strict=False)
        ]
        self._lines.data = {
            "xs": [np.asarray(line.x, dtype=float) for line in series],
            "ys": [finite(np.asarray(line.y, dtype=float)) for line in series],
            **{key: [getattr(line, key) for line in series] for key in ("label", "colour", "dash")},
        }
        banded = [(line, _outline(line.x, *line.band)) for line in series if line.band is not None]
        self._bands.data = {
            "xs": [outline[0] for _, outline in banded],
            "ys": [outline[1] for _, outline in banded],
            "colour": [line.colour for line, _ in banded],
        }
        return series

    def _rows(self) -> Iterator[Row]:
        yield from super()._rows()
        for line in self._series:
            for x, low, high in zip(line.x, *line.band, strict=True) if line.band else ():
                yield {"series": f"{line.label}, band", "x": x, "y": low, "y to": high}


def _outline(x: Array, low: Array, high: Array) -> tuple[Array, Array]:
    known = np.isfinite(low) & np.isfinite(high)
    return np.r_[x[known], x[known][::-1]].astype(float), np.r_[low[known], high[known][::-1]]
