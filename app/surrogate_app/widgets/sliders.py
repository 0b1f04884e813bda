"""Sliders, in the look of the other fields."""

from collections.abc import Callable
from typing import Any

import panel_material_ui as pmui

from surrogate_app.widgets.elements import Text, column
from surrogate_app.widgets.fields import on_change

_STYLE = """
label { font-size: calc(0.9 * var(--text-size)) !important; font-weight: 600 !important; }
.MuiSlider-root { width: calc(100% - 16px) !important; margin: 0 8px !important; }
"""


def slider(value: float, low: float, high: float, step: float, **options: Any) -> Any:
    """Whole numbers if `value` is one."""
    kind = pmui.IntSlider if isinstance(value, int) else pmui.FloatSlider
    look = {"size": "small", "tooltips": False, "margin": 0, "sizing_mode": "stretch_width"}
    return kind(value=value, start=low, end=high, step=step, stylesheets=[_STYLE], **look | options)


class HelpedSlider:
    """Lay out `panel`; the widget is `slider`."""

    def __init__(
        self,
        label: str,
        value: float,
        low: float,
        high: float,
        step: float,
        action: Callable[[Any], object],
        help: str,
    ) -> None:
        self.slider = slider(value, low, high, step, label=label)
        on_change(self.slider, action)
        self.panel = column(self.slider, Text(help, "help"), styles={"gap": "0"})
