"""Bokeh 3.9 works out and validates a property's default on every read: a third of a page's time.

Plain defaults are the same for every instance of a class, so they are remembered here.
"""

from typing import Any

from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor

_PLAIN = (type(None), bool, int, float, str)
_UNKNOWN = object()
_known: dict[tuple[type, str], Any] = {}
_work_out = PropertyDescriptor._get_default


def _get_default(descriptor: PropertyDescriptor[Any], model: HasProps) -> Any:
    if descriptor.name in vars(model).get("__themed_values__", ()):
        return _work_out(descriptor, model)
    key = type(model), descriptor.name
    default = _known.get(key, _UNKNOWN)
    if default is _UNKNOWN:
        default = _work_out(descriptor, model)
        if isinstance(default, _PLAIN) and not descriptor.has_unstable_default(model):
            _known[key] = default
    return default


def remember_defaults() -> None:
    PropertyDescriptor._get_default = _get_default  # type: ignore[method-assign, assignment]
