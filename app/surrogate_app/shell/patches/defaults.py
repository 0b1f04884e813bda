"""Bokeh 3.9 works out and validates a property's default on every read: a third of a page's time.

Plain defaults are the same for every instance of a class, so they are remembered here. So is
whether a default is made afresh for each instance, and whether it is an empty list or dict.
"""

from typing import Any

from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.core.property.wrappers import PropertyValueDict, PropertyValueList

_PLAIN = (type(None), bool, int, float, str)
_UNKNOWN = object()
_known: dict[tuple[type, str], Any] = {}
_empty: dict[tuple[type, str], Any] = {}
_unstable: dict[tuple[type, str], bool] = {}
_work_out = PropertyDescriptor._get_default
_is_unstable = PropertyDescriptor.has_unstable_default


def _get_default(descriptor: PropertyDescriptor[Any], model: HasProps) -> Any:
    name, state = descriptor.name, vars(model)
    if name in state.get("__themed_values__", ()):
        return _work_out(descriptor, model)
    key = type(model), name
    default = _known.get(key, _UNKNOWN)
    if default is not _UNKNOWN:
        return default
    own = state["_unstable_default_values"]
    if name in own:
        return own[name]
    if key in _empty:
        own[name] = default = _empty[key]()
        default._register_owner(model, descriptor)
        return default
    default = _work_out(descriptor, model)
    if isinstance(default, _PLAIN) and not descriptor.has_unstable_default(model):
        _known[key] = default
    elif type(default) in (PropertyValueList, PropertyValueDict) and not default and name in own:
        _empty[key] = type(default)
    return default


def _has_unstable_default(descriptor: PropertyDescriptor[Any], model: HasProps) -> bool:
    key = type(model), descriptor.name
    if key not in _unstable:
        _unstable[key] = _is_unstable(descriptor, model)
    return _unstable[key]


def _themed_values(model: HasProps) -> Any:
    """Bokeh's own lookup raises and catches an error for every model without a theme."""
    return vars(model).get("__themed_values__")


def remember_defaults() -> None:
    PropertyDescriptor._get_default = _get_default  # type: ignore[method-assign, assignment]
    PropertyDescriptor.has_unstable_default = _has_unstable_default  # type: ignore[method-assign, assignment]
    HasProps.themed_values = _themed_values  # type: ignore[method-assign, assignment]
