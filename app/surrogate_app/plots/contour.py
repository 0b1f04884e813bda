"""A colour map over two inputs, with contours, outlines and a veil."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import BasicTicker, LinearColorMapper, Range1d
from bokeh.models.annotations.legends import ColorBar
from bokeh.palettes import Viridis256
from contourpy import contour_generator

from surrogate_app.plots.base import Plot, fill, finite, short_numbers
from surrogate_core.numerics import Array

_CONTOURS = 9
_IMAGE = ("image", "x", "y", "dw", "dh")


class Outline(NamedTuple):
    """`points` is (n, 2), with rows of NaN between its pieces."""

    points: Array
    colour: str
    dash: str = "solid"


def contour_lines(x: Array, y: Array, values: Array, levels: Sequence[float] | Array) -> Array:
    """Return the (n, 2) points of the contours of (y, x) `values`, with NaN between pieces."""
    lines: Any = contour_generator(x, y, finite(values), line_type="ChunkCombinedNan")
    chunks = [lines.lines(level)[0][0] for level in levels]
    gap = np.full((1, 2), np.nan)
    pieces = [part for chunk in chunks if chunk is not None for part in (chunk, gap)]
    return np.vstack([gap[:0], *pieces]).astype(np.float32)


class MapPlot(Plot):
    """Give `like`, another map, to share its ranges."""

    decoration = ("veil", "contours")

    def __init__(
        self,
        name: str,
        height: int | None = 320,
        palette: Sequence[str] = Viridis256,
        like: "MapPlot | None" = None,
    ) -> None:
        ranges = (like.figure.x_range, like.figure.y_range) if like else (Range1d(), Range1d())
        super().__init__(name, height, x_range=ranges[0], y_range=ranges[1])
        self.image = self.source("image", *_IMAGE)
        self._veil = self.source("veil", *_IMAGE)
        self._contours = self.source("contours", "x", "y")
        self._outlines = self.source("outlines", "xs", "ys", "colour", "dash")
        self._colours = LinearColorMapper(
            palette=palette, low=0, high=1, nan_color="rgba(0, 0, 0, 0)"
        )
        veil = LinearColorMapper(
            palette=["rgba(0, 0, 0, 0)", "rgba(205, 210, 218, 0.72)"], low=0, high=1
        )
        figure = self.figure
        figure.grid.visible = False
        figure.image(*_IMAGE, source=self.image, color_mapper=self._colours)
        figure.line("x", "y", source=self._contours, color="white", alpha=0.4)
        figure.image(*_IMAGE, source=self._veil, color_mapper=veil)
        figure.multi_line(
            "xs", "ys", source=self._outlines, color="colour", line_dash="dash", line_width=2
        )
        ticker = BasicTicker(desired_num_ticks=5)
        bar = ColorBar(
            color_mapper=self._colours,
            width=10,
            padding=4,
            formatter=short_numbers(),
            ticker=ticker,
        )
        figure.add_layout(bar, "right")

    def show(
        self, x: Array, y: Array, values: Array, limits: tuple[float, float] | None = None
    ) -> None:
        """Draw (y, x) `values` on even grids. `limits` fixes the ends of the colour bar."""
        values = finite(values)
        known = values[~np.isnan(values)]
        low, high = limits or ((known.min(), known.max()) if len(known) else (0.0, 1.0))
        if high - low <= max(1e-12 * abs(high), 1e-30):
            high = low + (abs(low) / 10 if abs(low) > 1e-20 else 1.0)
        self._colours.update(low=float(low), high=float(high))
        fill(self.image, **_placed(x, y, values))
        lines = contour_lines(x, y, values, np.linspace(low, high, _CONTOURS + 2)[1:-1])
        fill(self._contours, x=lines[:, 0], y=lines[:, 1])

    def veil(self, x: Array, y: Array, mask: Array | None) -> None:
        """Pale the cells where `mask` holds, such as the infeasible ones."""
        fill(
            self._veil,
            **_placed(x, y, mask.astype(np.uint8)) if mask is not None and mask.any() else {},
        )

    def outline(self, outlines: Sequence[Outline]) -> None:
        if outlines or self._outlines.data["xs"]:
            self._outlines.data = {
                "xs": [line.points[:, 0] for line in outlines],
                "ys": [line.points[:, 1] for line in outlines],
                "colour": [line.colour for line in outlines],
                "dash": [line.dash for line in outlines],
            }


def _placed(x: Array, y: Array, values: Array) -> dict[str, list[Any]]:
    """Return an image's position and size, with each pixel centred on its grid point."""
    dx, dy = x[1] - x[0], y[1] - y[0]
    corner = {"x": [x[0] - dx / 2], "y": [y[0] - dy / 2]}
    return {"image": [values], **corner, "dw": [dx * len(x)], "dh": [dy * len(y)]}
