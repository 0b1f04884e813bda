"""A curve over one input, with a band, further lines and shaded stretches."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import Range1d

from surrogate_app.plots.base import Plot, fill, finite, set_range
from surrogate_app.plots.chart import stretches
from surrogate_app.plots.numbers import Row
from surrogate_app.widgets import theme
from surrogate_core.numerics import Array


class Line(NamedTuple):
    label: str
    y: Array
    colour: str
    dash: str = "solid"


class CurvePlot(Plot):
    """Pass another plot's `figure.x_range` to share it.

    A `filled` curve is shaded down to its least value, and has no other lines or stretches.
    """

    decoration = ("curve", "shade")

    def __init__(
        self,
        name: str,
        height: int | None = 280,
        colour: str = theme.BLUE,
        x_range: Any = None,
        *,
        filled: bool = False,
    ) -> None:
        super().__init__(
            name, height, x_range=x_range or Range1d(), y_range=Range1d(), min_border_left=64
        )
        self._filled = filled
        self._drawn: dict[str, Array] = {}
        self.curve = self.source("curve", "x", "y", "low", "high")
        self._lines = self.source("lines", "xs", "ys", "label", "colour", "dash")
        self._shade = self.source("shade", "x0", "x1", "colour")
        figure = self.figure
        if not filled:
            figure.vstrip("x0", "x1", source=self._shade, color="colour", alpha=0.16, line_alpha=0)
        figure.varea("x", "low", "high", source=self.curve, color=colour, alpha=0.18)
        if not filled:
            figure.multi_line(
                "xs", "ys", source=self._lines, color="colour", line_dash="dash", line_width=1.6
            )
        figure.line("x", "y", source=self.curve, color=colour, line_width=2.4)

    def show(
        self,
        x: Array,
        y: Array,
        band: tuple[Array, Array] | None = None,
        lines: Sequence[Line] = (),
        also_in_view: Array | None = None,
        limits: tuple[float, float] | None = None,
    ) -> tuple[float, float]:
        """Draw a curve, and return its y range, which also holds `also_in_view`.

        `limits` sets the range in place of the curve and lines.
        """
        y = finite(y)
        self._drawn = {"x": x, "y": y} | ({"low": band[0], "high": band[1]} if band else {})
        shown = [y, *(line.y for line in lines), *([] if also_in_view is None else [also_in_view])]
        bottom, top = _extent(np.array(limits) if limits else np.concatenate(shown))
        low, high = band or (np.full(len(y), bottom) if self._filled else y, y.clip(bottom, top))
        # A band may be far wider than the curve, or endless, and must not flatten it.
        reach = top - bottom
        bottom, top = _extent(np.r_[bottom, top, low, high].clip(bottom - reach, top + reach))
        low, high = (
            np.nan_to_num(edge, nan=bottom).clip(bottom - 9 * reach, top + 9 * reach)
            for edge in (low, high)
        )
        fill(self.curve, x=x, y=y, low=low, high=high)
        if lines or self._lines.data["xs"]:
            self._lines.data = {
                "xs": [x for _ in lines],
                "ys": [finite(line.y) for line in lines],
                **{
                    key: [getattr(line, key) for line in lines]
                    for key in ("label", "colour", "dash")
                },
            }
        margin = 0.07 * (top - bottom)
        set_range(self.figure.y_range, bottom - margin, top + margin)
        return bottom - margin, top + margin

    def _rows(self) -> Iterator[Row]:
        """The band that is drawn is cut to the frame, so the numbers come from the one given."""
        for x, y, *band in zip(*self._drawn.values(), strict=True):
            yield {"series": self.name, "x": x, "y": y}
            if band:
                yield {"series": "95% interval", "x": x, "y": band[0], "y to": band[1]}
        yield from super()._rows()

    def shade(self, x: Array, masks: dict[str, Array]) -> None:
        """Shade stretches of `x`. The mapping gives a mask for each colour."""
        columns: dict[str, list[Any]] = {"x0": [], "x1": [], "colour": []}
        for colour, mask in masks.items():
            found = stretches(x, mask)
            columns["x0"] += found["x0"].tolist()
            columns["x1"] += found["x1"].tolist()
            columns["colour"] += [colour] * len(found["x0"])
        if columns != self._shade.data:
            self._shade.data = columns


def _extent(values: Array) -> tuple[float, float]:
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    if high - low > max(1e-12 * abs(high), 1e-200):
        return low, high
    return (low - abs(low) / 10, high + abs(high) / 10) if abs(low) > 1e-200 else (0.0, 1.0)
