"""A plot as HTML that works without a server."""

from typing import Any

from bokeh.document import Document
from bokeh.embed import components
from markupsafe import Markup

from surrogate_app.plots.canvas import Canvas
from surrogate_app.plots.chart import Chart


def embedded(model: Any) -> Markup:
    # Left without a document, Bokeh would copy in the scripts of whichever session is active.
    Document().add_root(model)
    script, holder = components(model)
    return Markup(holder + script)


def embedded_chart(name: str, chart: Chart) -> Markup:
    canvas = Canvas(name, 340, chart)
    canvas.show(chart)
    # Saving the numbers needs a server.
    canvas.plot.figure.tools = []
    return embedded(canvas.plot.figure)
