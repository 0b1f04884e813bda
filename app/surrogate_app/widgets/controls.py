"""Controls that hold their own value, for use where it is not known beforehand how many there are.

Each is laid out as it is. Its `action` receives the user's edits, but not values that code sets.
"""

from collections.abc import Callable, Mapping
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param
from panel.viewable import Viewer

from surrogate_app.widgets.binding import field, link, offer
from surrogate_app.widgets.elements import Text, column
from surrogate_app.widgets.fields import on_change

Action = Callable[[Any], object]

_SLIDER_STYLE = """
label { font-size: calc(0.9 * var(--text-size)) !important; font-weight: 600 !important; }
.MuiSlider-root { width: calc(100% - 16px) !important; margin: 0 8px !important; }
"""
_CHECKBOX_STYLE = """
:host, .bk-input-group, label { max-width: 100%; }
label { display: flex; align-items: center; gap: 4px; }
span { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
input { flex: none; margin: 0; }
"""


class Control(Viewer):
    visible = param.Boolean(True)
    _panel: Any

    def __panel__(self) -> Any:
        return self._panel


class Slider(Control):
    """It takes whole numbers if `value` is one. With `on_release`, only a drag's end counts."""

    value = param.Number()
    label = param.String()

    def __init__(
        self,
        label: str,
        value: float,
        low: float,
        high: float,
        step: float,
        action: Action,
        help: str = "",
        *,
        on_release: bool = False,
        **options: Any,
    ) -> None:
        super().__init__(label=label, value=value)
        kind = pmui.IntSlider if isinstance(value, int) else pmui.FloatSlider
        look = {"size": "small", "tooltips": False, "margin": 0, "sizing_mode": "stretch_width"}
        look |= {"stylesheets": [_SLIDER_STYLE], "label": self.param.label}
        look |= {} if help else {"visible": self.param.visible}
        slider = kind(value=value, start=low, end=high, step=step, **look | options)
        link(slider, self.param.value, None if on_release else action)
        on_change(slider, action if on_release else None, "value_throttled")
        self._panel = slider
        if help:
            helped = slider, Text(help, "help")
            self._panel = column(*helped, styles={"gap": "0"}, visible=self.param.visible)


class Menu(Control):
    """`choices` maps each label to its value."""

    value: Any = param.Selector()

    def __init__(
        self, label: str, choices: Mapping[str, Any], action: Action, help: str = "", **options: Any
    ) -> None:
        super().__init__()
        offer(self.param.value, choices)
        self._panel = field(
            self.param.value, action, label=label, help=help, visible=self.param.visible, **options
        )


class Checkbox(Control):
    value = param.Boolean(False)
    _ticked = param.List([])

    def __init__(self, label: str, action: Action, **options: Any) -> None:
        super().__init__()
        # A group of one, because a lone checkbox is not tied to its label.
        self._panel = pn.widgets.CheckBoxGroup(
            options=[label], stylesheets=[_CHECKBOX_STYLE], visible=self.param.visible, **options
        )

        def tick(labels: list[str]) -> None:
            self.value = bool(labels)
            action(self.value)

        link(self._panel, self.param._ticked, tick)
        self.param.watch(lambda event: setattr(self, "_ticked", [label] * event.new), "value")
