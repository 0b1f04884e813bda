"""Below each column of the profiler: the input's value, to type or choose, and its lock."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import panel as pn

from surrogate_app.plots.columns import Columns
from surrogate_app.plots.traces import LEFT, RIGHT
from surrogate_app.widgets.elements import column, number, row
from surrogate_app.widgets.fields import on_change, select, set_without_callback, text_field
from surrogate_core.problem.inputs import Category

_ONE_LINE = "label { max-width: 100%; overflow: hidden; text-overflow: ellipsis; }"
_LEVEL = """
:host, .bk-input-group, label { max-width: 100%; }
label { display: flex; align-items: center; gap: 4px; }
span { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
input { flex: none; margin: 0; }
"""


class InputFields:
    """`locked` is kept up to date in place."""

    def __init__(
        self, columns: Columns, move: Callable[[str, Any], object], locked: set[str]
    ) -> None:
        self._locked = locked
        self._fields: dict[str, Any] = {}
        cells = []
        for name, axis in zip(columns.names, columns.axes, strict=True):
            if isinstance(axis.item, Category):
                choices = {str(choice): choice for choice in axis.item.choices}
                self._fields[name] = select(
                    axis.label, choices, partial(move, name), f"{len(choices)} choices."
                )
            else:
                low, high = map(number, axis.values(np.array(axis.ends)).tolist())
                self._fields[name] = text_field(
                    axis.label, partial(move, name), f"{low} to {high}."
                )
            self._fields[name].stylesheets = [*self._fields[name].stylesheets, _ONE_LINE]
            # A group of one, because a lone checkbox is not tied to its label.
            lock = pn.widgets.CheckBoxGroup(
                options=[f"Lock {name}"],
                value=[f"Lock {name}"] * (name in locked),
                margin=(4, 0),
                stylesheets=[_LEVEL],
            )
            on_change(lock, partial(self._lock, name))
            cells.append(column(self._fields[name], lock, styles={"gap": "2px"}))
        self.panel = row(*cells, margin=(4, RIGHT, 0, LEFT), styles={"gap": "8px"})

    def show(self, design: Mapping[str, Any]) -> None:
        for name, field in self._fields.items():
            value = design[name]
            set_without_callback(
                field, value=value if hasattr(field, "options") else f"{value:.6g}"
            )

    def _lock(self, name: str, locked: list[str]) -> None:
        (self._locked.add if locked else self._locked.discard)(name)
