"""A slider with its help line."""

from collections.abc import Callable
from typing import Any

import panel as pn

from surrogate_app.elements import Text, column
from surrogate_app.fields import on_change

_STYLE = """
.bk-slider-title { font-size: calc(0.9 * var(--text-size)); font-weight: 600; }
.noUi-target.noUi-horizontal { width: calc(100% - 18px); margin: 7px 9px; }
"""


class HelpedSlider:
    """Whole numbers if `value` is one. Lay out `panel`; the widget is `slider`."""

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
        kind = pn.widgets.IntSlider if isinstance(value, int) else pn.widgets.FloatSlider
        look = {"margin": 0, "sizing_mode": "stretch_width", "stylesheets": [_STYLE]}
        self.slider = kind(label=label, value=value, start=low, end=high, step=step, **look)
        on_change(self.slider, action)
        self.panel = column(self.slider, Text(help, "help"), styles={"gap": "0"})
