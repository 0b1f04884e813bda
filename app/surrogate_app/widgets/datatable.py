"""A long or editable table. For a short one that is only read, see `elements.plain_table`."""

import html
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
import panel as pn
from panel.io.model import JSCode

from surrogate_app.serving.resources import asset
from surrogate_app.widgets.actions import attempt
from surrogate_app.widgets.elements import column

_LOOK = {
    "show_index": False,
    "sizing_mode": "stretch_width",
    "margin": 0,
    "theme": "simple",
    "layout": "fit_data_stretch",
    "text_align": "left",
    "stylesheets": [asset("table.css").read_text(encoding="utf-8")],
    "selectable": False,
}
_ROUNDED = JSCode(
    "cell => Number.isFinite(cell.getValue()) ? `${+cell.getValue().toPrecision(6)}` : ''"
)
# Tabulator loses what it is sent while the browser is building it, so a young one is replaced.
_YOUNG_SECONDS = 5.0


def row_buttons(*labels: str) -> dict[str, str]:
    """For the `buttons` option. `clicked` receives a button's label as its column."""
    return {label: f'<button class="action">{label}</button>' for label in labels}


class DataTable:
    """`options` go to Tabulator. The callbacks receive rows by their place in `show`'s columns."""

    def __init__(
        self,
        *,
        edited: Callable[[int, str, Any], object] | None = None,
        clicked: Callable[[int, str], object] | None = None,
        selected: Callable[[list[int]], object] | None = None,
        **options: Any,
    ) -> None:
        self._edited, self._clicked, self._selected = edited, clicked, selected
        self._options = _LOOK | options
        if options.get("sortable") is False:
            # Columns of buttons ignore `sortable`.
            self._options["configuration"] = {"columnDefaults": {"headerSort": False}}
        self._shape: object = None
        self._born = 0.0
        self.widget: Any = None
        self.panel = column()

    def show(
        self,
        columns: Mapping[str, Sequence[Any]],
        titles: Mapping[str, str] | None = None,
        editors: Mapping[str, Any] | None = None,
    ) -> None:
        """`columns` has plain keys; `titles` gives them the user's words, which stay text.

        Only the columns in `editors` can be changed.
        """
        frame = pd.DataFrame(columns)
        shape = {
            "titles": {key: html.escape((titles or {}).get(key, key)) for key in columns},
            "editors": {key: (editors or {}).get(key) for key in columns},
            "formatters": {key: _ROUNDED for key in columns if frame[key].dtype.kind == "f"},
        }
        # Any update closes the cell that is being typed in.
        if shape == self._shape and frame.equals(self.widget.value):
            return
        if shape == self._shape and time.monotonic() - self._born > _YOUNG_SECONDS:
            self.widget.value = frame
        else:
            self._build(frame, shape)

    def _build(self, frame: pd.DataFrame, shape: dict[str, Any]) -> None:
        self._shape, self._born = shape, time.monotonic()
        widget: Any = pn.widgets.Tabulator(frame, **self._options | shape)
        if edited := self._edited:
            widget.on_edit(lambda event: attempt(edited, event.row, event.column, event.value))
        if clicked := self._clicked:
            widget.on_click(lambda event: attempt(clicked, event.row, event.column))
        if selected := self._selected:
            widget.param.watch(lambda event: attempt(selected, event.new), "selection")
        self.widget, self.panel.objects = widget, [widget]
