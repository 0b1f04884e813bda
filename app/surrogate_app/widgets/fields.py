"""Labelled fields, each with its line of help. Views make them through `binding.field`."""

import re
from collections.abc import Callable
from typing import Any

import panel as pn
import param

from surrogate_app.serving.resources import asset
from surrogate_app.widgets.actions import attempt

_FIELD_STYLE = asset("field.css").read_text(encoding="utf-8")
_LONGEST_PASTE = 5_000_000
_being_set: set[int] = set()


class _Helped(param.Parameterized):
    """A line of help below one of the browser's own fields.

    These stand in for Material's, whose menu cannot be worked by keyboard and is slower to build.
    """

    helper_text = param.String("")
    error_state = param.Boolean(False)

    @param.depends("helper_text", "error_state", watch=True, on_init=True)
    def _show_help(self: Any) -> None:
        escaped = re.sub(r"[^\w ]", lambda found: f"\\{ord(found[0]):06x} ", self.helper_text)
        colour = "var(--danger-bg-color)" if self.error_state else "var(--muted)"
        self.styles = self.styles | {
            "--help": f'"{escaped}"' if escaped else "none",
            "--help-colour": colour,
        }


def _helped(kind: Any) -> Any:
    unsent = {"helper_text": None, "error_state": None}
    return type(kind.__name__, (_Helped, kind), {"_rename": {**kind._rename, **unsent}})


class Select(pn.widgets.Select):
    def _init_params(self) -> dict[str, Any]:
        # Panel leaves out values that are None, so a menu with None chosen would start blank.
        return super()._init_params() | {"value": self.value}


_Select = _helped(Select)
_TextInput = _helped(pn.widgets.TextInput)
_TextArea = _helped(pn.widgets.TextAreaInput)


def set_without_callback(widget: Any, **values: Any) -> None:
    """Make a widget show the state, without that counting as the user's choice."""
    if isinstance(widget, _Select) and "options" in values and "value" not in values:
        # Panel falls back on the first option too, but leaves the browser's menu blank.
        options = values["options"]
        offered = list(options.values() if isinstance(options, dict) else options)
        if offered and widget.value not in offered:
            values["value"] = offered[0]
    if all(_is_same(getattr(widget, name), value) for name, value in values.items()):
        return
    _being_set.add(id(widget))
    try:
        widget.param.update(**values)
    finally:
        _being_set.discard(id(widget))


def _is_same(old: Any, new: Any) -> bool:
    return isinstance(new, str | int | float) and type(old) is type(new) and old == new


def on_change(widget: Any, action: Callable[[Any], object] | None, name: str = "value") -> Any:
    """Call `action` with each value that the user gives. Returns the widget."""
    if action is not None:
        widget.param.watch(
            lambda event: None if id(widget) in _being_set else attempt(action, event.new), name
        )
    return widget


def select(
    label: str,
    options: Any = (),
    action: Callable[[Any], object] | None = None,
    help: str = "",
    **more: Any,
) -> Any:
    listed = options if isinstance(options, dict) else list(options)
    return _field(_Select, label, action, help, more | {"options": listed})


def text_field(
    label: str, action: Callable[[str], object] | None = None, help: str = "", **more: Any
) -> Any:
    """Return a text field. `action` is called on Enter, and on leaving the field."""
    return _field(_TextInput, label, action, help, more)


def text_area(label: str, help: str = "", **more: Any) -> Any:
    return _field(_TextArea, label, None, help, {"max_length": _LONGEST_PASTE} | more)


def _field(kind: Any, label: str, action: Any, help: str, options: dict[str, Any]) -> Any:
    look = {"margin": 0, "stylesheets": [_FIELD_STYLE]}
    look |= {} if "width" in options else {"sizing_mode": "stretch_width"}
    return on_change(kind(label=label, helper_text=help, **look | options), action)
