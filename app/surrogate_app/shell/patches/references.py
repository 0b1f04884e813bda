"""Whenever a model joins a page, Bokeh 3.9 reads every property of every model that could hold one.

Only a value that has been set, or was made for that instance, can be a model, so the rest are
passed over here.
"""

from collections.abc import Callable
from typing import Any

from bokeh.core.has_props import HasProps
from bokeh.model import util

_visit_every_property = util.visit_immediate_value_references


def _visit_own_values(value: Any, visitor: Callable[[Any], None]) -> None:
    if not isinstance(value, HasProps) or "__themed_values__" in vars(value):
        _visit_every_property(value, visitor)
        return
    given, made = value._property_values, value._unstable_default_values
    for name in value.properties_with_refs():
        held = given[name] if name in given else made.get(name)
        if held is not None and not (isinstance(held, list | dict | str) and not held):
            util.visit_value_and_its_immediate_references(held, visitor)


def skip_unset_references() -> None:
    util.visit_immediate_value_references = _visit_own_values
