"""Options that several commands share are declared once, as the fields of a dataclass."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any


def with_groups_expanded(command: Callable[..., Any]) -> Callable[..., Any]:
    """`command` as typer must see it: each dataclass parameter is replaced by its fields."""

    @functools.wraps(command)
    def expanded(**values: Any) -> Any:
        return _call(command, values)

    parameters = _flattened(command)
    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {one.name: one.annotation for one in parameters}
    return expanded


def _flattened(function: Callable[..., Any]) -> list[inspect.Parameter]:
    found = []
    for one in inspect.signature(function).parameters.values():
        grouped = is_dataclass(one.annotation)
        found += _flattened(one.annotation) if grouped else [one.replace(kind=one.KEYWORD_ONLY)]
    return found


def _call(function: Any, values: dict[str, Any]) -> Any:
    arguments = {
        name: _call(one.annotation, values) if is_dataclass(one.annotation) else values[name]
        for name, one in inspect.signature(function).parameters.items()
    }
    return function(**arguments)
