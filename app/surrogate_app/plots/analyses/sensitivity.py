"""Which inputs matter, as HoloViews plots."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np

from surrogate_app.plots.columns import Columns, joined
from surrogate_app.plots.contour import contour_lines
from surrogate_app.plots.still import framed
from surrogate_app.widgets import theme
from surrogate_app.widgets.elements import number
from surrogate_core.explore.sensitivity import Effect, PairMap, Screening, SobolIndices
from surrogate_core.numerics import Array
from surrogate_core.problem.encoding import Encoding

MOST_BARS = 12
_LABEL_LENGTH = 24
MAP_SIZE = 40
_GUTTER = 2


def sobol_bars(indices: SobolIndices) -> Any:
    """Plot the indices of the strongest inputs, with the strongest at the top."""
    order = np.argsort(indices.total, kind="stable")[-MOST_BARS:]
    rows, layers = np.arange(len(order), dtype=float), []
    for label, shares, intervals, colour, offset in (
        ("Alone (first order)", indices.first, indices.first_interval, theme.BLUE, 0.18),
        ("With interactions (total)", indices.total, indices.total_interval, theme.ORANGE, -0.18),
    ):
        y, (low, high) = rows + offset, intervals[order].T
        bars = hv.Rectangles((0 * y, y - 0.17, shares[order], y + 0.17), label=label)
        layers += [
            bars.opts(color=colour, line_alpha=0, show_legend=True),
            hv.Segments((low, y, high, y)).opts(color=theme.GREY, line_width=2.5),
        ]
    names = {float(row): indices.inputs[j][:_LABEL_LENGTH] for row, j in enumerate(order)}
    span = 0, 1.05 * indices.total_interval.max() or 1
    return framed(hv.Overlay(layers), "Share of the variance", "", y_ticks=names, xlim=span)


def morris_scatter(screening: Screening, output: str) -> Any:
    """Plot a Morris screening. Inputs near the origin are not named, as idle ones crowd there."""
    mu_star, sigma = screening.mu_star, screening.sigma
    named = [j for j in np.argsort(-mu_star)[:8] if mu_star[j] > 0.08 * mu_star.max()]
    reach, rise = mu_star.max() or 1, sigma.max() or 1
    heights = rise * _kept_apart(mu_star[named] / reach, sigma[named] / rise)
    labels = mu_star[named], heights, [screening.inputs[j][:_LABEL_LENGTH] for j in named]
    text = {"text_color": theme.BLUE, "text_font_size": "12px"}
    plot = hv.Points((mu_star, sigma)).opts(color=theme.BLUE, size=9) * hv.Labels(labels).opts(
        **text
    )
    spans: dict[str, Any] = {
        "xlim": (-0.04 * reach, 1.2 * reach),
        "ylim": (-0.05 * rise, heights.max(initial=rise) + 0.1 * rise),
    }
    return framed(
        plot, f"μ*: mean size of the change in {output}", "σ: its standard deviation", **spans
    )


def effect_curves(effects: Sequence[Effect], encoding: Encoding, output: str) -> Any:
    columns = Columns.of(encoding, [effect.input for effect in effects])
    values, means = (
        {effect.input: getattr(effect, part) for effect in effects} for part in ("values", "mean")
    )
    x, y = joined(columns.pieces(values, means))
    low, high = np.nanmin(y), np.nanmax(y)
    reach, count = (high - low) or 1, len(effects)
    names = [axis.label[: max(8, 130 // count)] for axis in columns.axes]
    heads = np.arange(count) + 0.5, np.full(count, high + 0.17 * reach), names
    plot = (
        hv.Curve((x, y)).opts(color=theme.BLUE, line_width=2.4)
        * hv.VLines(np.arange(count + 1.0)).opts(color=theme.GREY, line_width=1)
        * hv.Labels(heads).opts(text_color=theme.BLUE, text_font_size="12px")
    )
    spans: dict[str, Any] = {"xlim": (0, count), "ylim": (low - 0.08 * reach, high + 0.28 * reach)}
    return framed(plot, "", output, x_ticks=columns.ticks(), height=240, show_grid=False, **spans)


def interaction_grid(shares: Array, inputs: Sequence[str]) -> Any:
    """Plot the pairs of the inputs that interact most, below the diagonal."""
    order = np.sort(np.argsort(-shares.sum(axis=0), kind="stable")[:8])
    rows, across = np.tril_indices(len(order), -1)
    percent = 100 * shares[order[rows], order[across]]
    corners = across - 0.47, -rows - 0.47, across + 0.47, -rows + 0.47
    strength = 0.08 + 0.6 * percent / max(percent.max(), 1)
    plot = hv.Rectangles((*corners, strength), vdims="strength").opts(
        color=theme.ORANGE, fill_alpha="strength", line_alpha=0
    ) * hv.Labels((across, -rows, [f"{value:.1f}%" for value in percent])).opts(
        text_color=theme.BLUE, text_font_size="12px", text_font_style="bold"
    )
    names = [inputs[j][:_LABEL_LENGTH] for j in order]
    ticks: dict[str, Any] = {
        "x_ticks": dict(enumerate(names[:-1])),
        "y_ticks": {-j: names[j] for j in range(1, len(names))},
    }
    return framed(
        plot,
        "",
        "",
        height=150 + 30 * len(order),
        show_grid=False,
        xrotation=35,
        padding=0.01,
        **ticks,
    )


def pair_matrix(maps: Sequence[PairMap], encoding: Encoding, output: str) -> Any:
    """Plot every pair's map in one image, so that they share a colour bar and draw quickly."""
    across = {pair.x_input: pair.x for pair in maps}
    up = dict(reversed({pair.y_input: pair.y for pair in maps}.items()))
    pitch = MAP_SIZE + _GUTTER
    mosaic = np.full((len(up) * pitch, len(across) * pitch), np.nan)
    for pair in maps:
        row, column = (
            list(up).index(pair.y_input) * pitch + 1,
            list(across).index(pair.x_input) * pitch + 1,
        )
        mosaic[row : row + MAP_SIZE, column : column + MAP_SIZE] = _stretched(pair.values)
    x, y = ((np.arange(size) + 0.5) / pitch for size in mosaic.shape[::-1])
    levels = np.unique(np.nanquantile(mosaic, np.linspace(0.05, 0.97, 12)))
    plot = hv.Image((x, y, mosaic)).opts(
        cmap="viridis", colorbar=True, clabel="", colorbar_opts={"width": 10}
    ) * hv.Curve(contour_lines(x, y, mosaic, levels)).opts(color="white", alpha=0.45, line_width=1)
    x_ticks, y_ticks = (
        {
            j + 0.5: _titled(encoding, name, values, 110 // len(side))
            for j, (name, values) in enumerate(side.items())
        }
        for side in (across, up)
    )
    return framed(
        plot,
        f"Colour: {output}",
        "",
        x_ticks=x_ticks,
        y_ticks=y_ticks,
        height=260 + 70 * len(up),
        show_grid=False,
    )


def _kept_apart(x: Array, y: Array) -> Array:
    """Raise each label above the points and labels that it would cover, in shares of the plot."""
    near = (abs(x[:, None] - x) < 0.15) & (abs(y[:, None] - y) < 0.12)
    order, y = np.argsort(y), np.where(near, y, -1).max(axis=1, initial=-1) + 0.08
    for count, j in enumerate(order):
        below = order[:count][abs(x[order[:count]] - x[j]) < 0.25]
        y[j] = max(y[j], y[below].max(initial=-1) + 0.085)
    return y


def _stretched(values: Array) -> Array:
    """Return a map as a square of pixels. An input with few values gets a block for each."""
    rows, columns = ((np.arange(MAP_SIZE) * size) // MAP_SIZE for size in values.shape)
    return values[np.ix_(rows, columns)]


def _titled(encoding: Encoding, name: str, values: Array, length: int) -> str:
    ends = f"{number(values[0], 3)} to {number(values[-1], 3)}"
    return f"{encoding.problem.label(name)[: min(length, _LABEL_LENGTH)]}\n{ends[:_LABEL_LENGTH]}"
