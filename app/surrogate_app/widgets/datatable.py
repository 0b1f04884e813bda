"""A long or editable table. For a short one that is only read, see `elements.plain_table`.

The browser's half is assets/table.js. It names a row by its key, so that an edit or a click
reaches the row that the user saw, and it keeps an open cell through updates and reloads.
"""

import html
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
from bokeh.events import ModelEvent
from panel.io.model import JSCode

from surrogate_app.serving.resources import asset
from surrogate_app.widgets.actions import attempt
from surrogate_app.widgets.elements import column
from surrogate_core.base.errors import InputError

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
# A column of numbers holds text between an edit and the server's answer.
_ROUNDED = JSCode(
    "cell => { const value = cell.getValue(); return document.createTextNode("
    "typeof value === 'string' ? value : Number.isFinite(value) ? +value.toPrecision(6) : '') }"
)
_MANY_COLUMNS = 30
TEXT_EDITOR = {"type": "input", "selectContents": True}


def row_buttons(*labels: str) -> dict[str, str]:
    """Return the `buttons` option. `clicked` receives a button's label as its column."""
    return {label: f'<button class="action">{label}</button>' for label in labels}


def _guessed_width(title: str) -> int:
    return max(100, 44 + 8 * max(map(len, title.split("\n"))))


class TableMessage(ModelEvent):
    """An edit of a cell or, without `text`, a click on it."""

    event_name = "table_message"

    def __init__(self, model: Any, key: str, column: str, text: str | None = None) -> None:
        super().__init__(model=model)
        self.key, self.column, self.text = key, column, text


class _Tabulator(pn.widgets.Tabulator):
    """Passes the browser's messages to `receive`, and sends with each row what table.js needs."""

    def __init__(
        self, value: Any, subject: str, receive: Callable[[TableMessage], object], **options: Any
    ) -> None:
        self.subject, self.receive, self.edits_received = subject, receive, 0
        super().__init__(value, **options)

    def acknowledge_edit(self) -> None:
        self.edits_received += 1
        self.tags = [self.edits_received]

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        model = super()._get_model(doc, root, parent, comm)
        self._register_events(TableMessage.event_name, model=model, doc=doc, comm=comm)
        return model

    def _get_data(self) -> Any:
        frame, data = super()._get_data()
        rows = len(data["index"])
        stamps = {"_subject": [self.subject] * rows, "_edits": np.full(rows, self.edits_received)}
        return frame, data | stamps

    def _process_event(self, event: Any) -> None:
        if isinstance(event, TableMessage):
            attempt(self.receive, event)
        elif event.event_name == "selection-change":
            super()._process_event(event)


class DataTable:
    """Lay out `panel`. `options` go to Tabulator.

    `edited` receives a row's key, a column and the typed text; call `show` once that is dealt
    with. `clicked` receives a key and a column, and `selected` the keys of the ticked rows.
    """

    def __init__(
        self,
        *,
        edited: Callable[[Any, str, str], object] | None = None,
        clicked: Callable[[Any, str], object] | None = None,
        selected: Callable[[list[Any]], object] | None = None,
        **options: Any,
    ) -> None:
        self._edited, self._clicked, self._selected = edited, clicked, selected
        self._options = _LOOK | options
        if options.get("sortable") is False:
            # Columns of buttons ignore `sortable`.
            self._options["configuration"] = {"columnDefaults": {"headerSort": False}}
        self._shape: object = None
        self._keys: dict[str, Any] = {}
        self._ticked: list[str] = []
        self._owes_answer = self._updating = False
        self.source: Any = None
        self.widget: Any = None
        self.panel = column()

    def show(
        self,
        columns: Mapping[str, Sequence[Any]],
        titles: Mapping[str, str] | None = None,
        editors: Mapping[str, Any] | None = None,
        *,
        keys: Sequence[Any] | None = None,
        source: object = None,
        subject: str = "",
        widths: Mapping[str, int] | None = None,
    ) -> None:
        """Show `columns`, whose keys are plain. `titles` gives them the user's words, as text.

        Only the columns in `editors` can be changed. `keys` identify the rows, by default by
        position, and must differ as text. Rows from another `source`, such as another study, make
        a new table, which no earlier tick or edit can reach. `subject` names the source in a way
        that outlives the page, so that a cell that was being typed in opens again after a reload.
        `widths` are in pixels, for columns whose longest text may not be on the first page.
        """
        frame = pd.DataFrame(columns)
        self._keys = {str(key): key for key in (range(len(frame)) if keys is None else keys)}
        frame.index = pd.Index(list(self._keys), dtype=object)
        shape: dict[str, Any] = {
            "titles": {key: html.escape((titles or {}).get(key, key)) for key in columns},
            "editors": {key: (editors or {}).get(key) for key in columns},
            "formatters": {key: _ROUNDED for key in columns if frame[key].dtype.kind == "f"},
        }
        shape["widths"] = dict(widths or {})
        if len(columns) > _MANY_COLUMNS:
            # Measuring every cell would hold the page for seconds, so only those in sight are made.
            guessed = {key: _guessed_width((titles or {}).get(key, key)) for key in columns}
            shape["widths"] = guessed | shape["widths"]
            virtual = {"renderHorizontal": "virtual"}
            usual: Any = self._options.get("configuration", {})
            shape["configuration"] = usual | virtual
            shape["layout"] = "fit_data"
        ticked = self._ticked if source is self.source else []
        self._updating = True
        try:
            if shape != self._shape or source is not self.source:
                self._build(frame, shape, subject, keep_page=source is self.source)
            elif (
                self._owes_answer
                or subject != self.widget.subject
                or not frame.equals(self.widget.value)
            ):
                self.widget.subject, self.widget.value = subject, frame
            # Panel clears the ticks whenever the rows change.
            self._ticked = [key for key in ticked if key in self._keys]
            self.widget.selection = frame.index.get_indexer(pd.Index(self._ticked)).tolist()
        finally:
            self._updating = False
        self.source, self._owes_answer = source, False

    @property
    def selection(self) -> list[Any]:
        """The keys of the ticked rows."""
        return [self._keys[key] for key in self._ticked]

    def tick(self, keys: Iterable[Any]) -> None:
        """Tick just these rows, and turn to the first. `selected` is not called."""
        ticked = [key for key in map(str, keys) if key in self._keys]
        if self.widget is None or {*ticked} == {*self._ticked}:
            return
        self._ticked, self._updating = ticked, True
        try:
            rows = self.widget.value.index.get_indexer(pd.Index(ticked)).tolist()
            if rows and self.widget.page_size and not self.widget.sorters:
                self.widget.page = 1 + min(rows) // self.widget.page_size
            self.widget.selection = rows
        finally:
            self._updating = False

    def clear_selection(self) -> None:
        if self.widget is not None:
            self.widget.selection = []

    def _build(
        self, frame: pd.DataFrame, shape: dict[str, Any], subject: str, *, keep_page: bool
    ) -> None:
        old, widget = (
            self.widget,
            _Tabulator(frame, subject, self._receive, **self._options | shape),
        )
        if old is not None and keep_page and widget.page_size:
            widget.page = min(old.page, max(1, math.ceil(len(frame) / widget.page_size)))
        widget.param.watch(self._note_ticks, "selection")
        self._shape, self.widget, self.panel.objects = shape, widget, [widget]

    def _note_ticks(self, event: Any) -> None:
        if not self._updating and event.obj is self.widget:
            self._ticked = list(self.widget.value.index[event.new])
            if self._selected:
                attempt(self._selected, self.selection)

    def _receive(self, message: TableMessage) -> None:
        exists = message.key in self._keys
        if message.text is None:
            if self._clicked and exists:
                self._clicked(self._keys[message.key], message.column)
        elif self._edited and self.widget.editors.get(message.column):
            self.widget.acknowledge_edit()
            self._owes_answer = True
            if not exists:
                self.widget.param.trigger("value")
                raise InputError(
                    f"{message.text[:60]!r} was not saved, because its row left the table while "
                    "you typed. Somebody else changed the study."
                )
            self._edited(self._keys[message.key], message.column, message.text)
