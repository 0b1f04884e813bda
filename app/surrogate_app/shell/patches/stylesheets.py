"""Panel 1.9 points a session's stylesheets at its CDN, and points them back as it renders the page.

A session that a websocket creates renders no page. That happens when the first session has expired
before the browser connects, or when another process served the page.
"""

import warnings
from typing import Any

import panel as pn
from panel.io.resources import get_dist_path


def keep_stylesheets_local() -> None:
    """Call this before the session's first component is made."""
    document: Any = pn.state.curdoc
    if document is not None and document.session_context:
        document.template_variables["dist_url"] = get_dist_path()


def ignore_returned_stylesheets() -> None:
    """A table takes its theme in the browser, which sends the server its own stylesheets back.

    Bokeh keeps the ones that it has, as it should, but would log a warning for each.
    """
    warnings.filterwarnings("ignore", "reference already known")
