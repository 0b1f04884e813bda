"""A field for each setting of a component that is not chosen from a menu of methods."""

from collections.abc import Callable, Container
from dataclasses import replace
from functools import partial
from typing import Any

from surrogate_app.widgets.elements import row
from surrogate_app.widgets.forms import setting_widget, show_setting

_WIDTH = 138


class Questions:
    """`changed` is called after each valid answer; `value` is then the new component."""

    def __init__(
        self, value: Any, changed: Callable[[], object], skip: Container[str] = ()
    ) -> None:
        self._changed = changed
        self._widgets = {
            one.name: setting_widget(one, partial(self.answer, one.name))
            for one in value.settings()
            if one.name not in skip
        }
        for widget in self._widgets.values():
            widget.param.update(sizing_mode=None, width=_WIDTH)
        self.panel = row(*self._widgets.values(), styles={"flex-wrap": "wrap", "gap": "10px"})
        self.show(value)

    def show(self, value: Any) -> None:
        self.value = value
        for name, widget in self._widgets.items():
            show_setting(widget, getattr(value, name))

    def answer(self, name: str, value: Any) -> None:
        self.show(replace(self.value, **{name: value}))
        self._changed()
