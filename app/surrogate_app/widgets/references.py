"""Following a value that may be a constant, a parameter or a function bound to parameters."""

from collections.abc import Callable
from typing import Any

import param
from param.parameterized import resolve_ref, resolve_value


def follow(show: Callable[..., object], *sources: Any) -> None:
    """Call `show` with the current values of `sources`, now and whenever one of them changes."""
    live = [bool(resolve_ref(source)) for source in sources]

    def update(*_: object) -> None:
        pairs = zip(sources, live, strict=True)
        show(*(resolve_value(source) if changes else source for source, changes in pairs))

    names: dict[Any, set[str]] = {}
    for source in sources:
        for parameter in resolve_ref(source):
            names.setdefault(parameter.owner, set()).add(str(parameter.name))
    # One watcher for each owner, so that parameters updated together are shown once.
    for owner, watched in names.items():
        owner.param.watch(update, sorted(watched))
    update()


def is_set(parameter: Any) -> Any:
    """Return a value for `visible=` or `disabled=` that is true while a parameter is not empty."""
    return param.bind(lambda value: bool(value), parameter)


def is_unset(parameter: Any) -> Any:
    """Return a value for `visible=` or `disabled=` that is true while a parameter is empty."""
    return param.bind(lambda value: not value, parameter)
