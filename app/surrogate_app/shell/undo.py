"""The Undo and Redo buttons in the header, which serve every view of the study."""

import re
from typing import Any

import panel as pn
import param
from bokeh.events import DocumentReady
from bokeh.models import CustomJS
from bokeh.models.widgets import Div
from panel.viewable import Viewer

from surrogate_app.serving.resources import asset
from surrogate_app.state.session import Session
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import row

_SCRIPT = asset("undo.js").read_text("utf-8")
_TAB_ID = re.compile(r"[0-9a-f]{32}")
# A narrow header has room only for the icons. The labels stay for screen readers.
_ICON_ONLY = {"fontSize": 0, "letterSpacing": 0, "px": "6px", "& .MuiButton-startIcon": {"m": 0}}
_LOOK = {
    "color": "#fff",
    "minWidth": 0,
    "whiteSpace": "nowrap",
    "@media (max-width: 1240px)": _ICON_ONLY,
}


def _look(text: str, presenting: bool) -> dict[str, Any]:
    return _LOOK | {"opacity": 1 if text else 0.55} | (_ICON_ONLY if presenting else {})


class UndoButtons(Viewer):
    """A button with nothing to do is dimmed but not disabled, as a save may be on its way."""

    undo_text = param.String(doc="What Undo would do. Empty if there is nothing to undo.")
    redo_text = param.String(doc="What Redo would do. Empty if there is nothing to redo.")

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        # For undo.js: `text` is the tab's ID, and `tags` are the buttons' tooltips.
        self._channel = Div(text=session.history.tab, visible=False, name="undo-channel")
        self._channel.on_change("text", self._restore_tab)
        self.panel = row(
            self._button("Undo", session.undo, self.param.undo_text),
            self._button("Redo", session.redo, self.param.redo_text),
            pn.pane.Bokeh(self._channel, visible=False, margin=0),
            sizing_mode=None,
            align="center",
            styles={"gap": "0"},
            # A lesson has its own runs, and its own Undo.
            visible=param.bind(lambda view: view != "learn", session.param.view),
        )
        session.param.watch(self._refresh, ["snapshot", "opened"])
        if (document := pn.state.curdoc) is not None:
            script = CustomJS(code=_SCRIPT, args={"channel": self._channel})
            document.js_on_event(DocumentReady, script)

    def __panel__(self) -> Any:
        return self.panel

    def _button(self, label: str, action: Any, text: Any) -> Any:
        return button(
            label,
            action,
            icon=label.lower(),
            icon_size="20px",
            variant="text",
            repeats=True,
            css_classes=[label.lower()],
            sx=param.bind(_look, text, self._session.param.presenting),
        )

    def _restore_tab(self, attr: str, old: str, new: str) -> None:
        if _TAB_ID.fullmatch(new):
            self._session.history.tab = new
            self._refresh()

    def _refresh(self, *_: object) -> None:
        session = self._session
        if shown := session.shown:
            session.jobs.latest(
                self,
                lambda: session.history.preview(shown.study),
                self._show,
                label="",
                # The session reports a study that cannot be read.
                failed=lambda _: self._show(("", "")),
            )

    def _show(self, texts: tuple[str, str]) -> None:
        self.undo_text, self.redo_text = texts
        self._channel.tags = [
            f"{verb}: {text}" if text else f"Nothing to {verb.lower()} in this tab"
            for verb, text in zip(("Undo", "Redo"), texts, strict=True)
        ]
