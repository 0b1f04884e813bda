"""A plot as HTML that works without a server."""

from typing import Any

from bokeh.document import Document
from bokeh.embed import components
from markupsafe import Markup


def embedded(model: Any) -> Markup:
    # Left without a document, Bokeh would copy in the scripts of whichever session is active.
    Document().add_root(model)
    script, holder = components(model)
    return Markup(holder + script)
