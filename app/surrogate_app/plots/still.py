"""What the HoloViews plots share. They serve where nothing is dragged."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # Registers the backend, without a notebook's start-up output.
from bokeh.document import Document
from bokeh.models import FixedTicker, PlainText

from surrogate_app.plots.markers import MARKERS
from surrogate_core.numerics import Array

Ticks = Mapping[float, str] | None


def framed(
    plot: Any,
    x_label: str,
    y_label: str,
    *,
    x_ticks: Ticks = None,
    y_ticks: Ticks = None,
    height: int = 300,
    **options: Any,
) -> Any:
    """Give a plot its labels. Users' words passed here are never read as TeX or HTML."""
    words = partial(_write, {"x": (x_label, x_ticks), "y": (y_label, y_ticks)})
    look: dict[str, Any] = {
        "responsive": True,
        "height": height,
        "show_grid": True,
        "shared_axes": False,
    }
    look |= {"title": "", "toolbar": "above", "autohide_toolbar": True, "hooks": [words]}
    return hv.Overlay([plot]).opts(**{"legend_position": "top"} | look | options)


def run_points(x: Array, y: Array, kind: str = "done", label: str = "") -> Any:
    marker = MARKERS[kind]
    look = {"marker": marker.shape, "size": marker.size, "line_color": marker.line}
    return hv.Points((x, y), label=label).opts(fill_color=marker.fill, **look)


def figure_of(plot: Any, name: str) -> Any:
    """Render a plot as a Bokeh figure. This is slow, so the dashboard calls it in a job."""
    # Without a document of its own, HoloViews would restyle that of whichever session is active.
    figure = hv.renderer("bokeh").get_plot(plot, doc=Document()).state
    figure.name = name
    for number, renderer in enumerate(figure.renderers, 1):
        renderer.data_source.name = f"{name}.{number}"
    return figure


def _write(axes: Mapping[str, tuple[str, Ticks]], plot: Any, _: object) -> None:
    figure = plot.state
    # WebGL is far slower where there is no graphics card, and these plots are small.
    figure.update(output_backend="canvas", outline_line_color=None)
    figure.toolbar.update(logo=None, active_scroll=None)
    for side, (label, ticks) in axes.items():
        axis = getattr(figure, f"{side}axis")[0]
        axis.update(
            axis_label=PlainText(text=label) if label else "", axis_label_text_font_style="normal"
        )
        axis.minor_tick_line_color = None
        if ticks:
            overrides = {at: PlainText(text=text) for at, text in ticks.items()}
            axis.update(ticker=FixedTicker(ticks=list(ticks)), major_label_overrides=overrides)
    for legend in figure.legend:
        legend.update(border_line_alpha=0, background_fill_alpha=0, margin=0, padding=2, spacing=14)
