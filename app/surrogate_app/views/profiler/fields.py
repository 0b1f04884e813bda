"""Below each column of the profiler: the input's value, to type or choose, and its lock."""

from collections.abc import Callable, Container, Mapping
from functools import partial
from typing import Any

import numpy as np
import param
from panel.viewable import Viewer

from surrogate_app.plots.columns import Columns
from surrogate_app.plots.traces import LEFT, RIGHT
from surrogate_app.widgets.binding import Form
from surrogate_app.widgets.controls import Checkbox
from surrogate_app.widgets.elements import column, number, row
from surrogate_core.explore.slices import Axis

_ONE_LINE = "label { max-width: 100%; overflow: hidden; text-overflow: ellipsis; }"


class InputFields(Viewer):
    """`move` receives an input's name and new value, and `lock` its name and new state."""

    unused = param.List([], doc="The inputs whose condition does not hold at this design.")

    def __init__(
        self,
        columns: Columns,
        move: Callable[[str, Any], object],
        lock: Callable[[str, bool], object],
    ) -> None:
        super().__init__()
        axes = zip(columns.names, columns.axes, strict=True)
        self._declared = {name: _parameter_of(axis) for name, axis in axes}
        self._form = Form(self._declared, move)
        self._locks = {
            name: Checkbox(f"Lock {name}", partial(lock, name), margin=(4, 0))
            for name in columns.names
        }
        cells = []
        for name, widget in self._form.fields.items():
            widget.stylesheets = [*widget.stylesheets, _ONE_LINE]
            widget.disabled = param.bind(partial(_is_among, name), self.param.unused)
            cells.append(column(widget, self._locks[name], styles={"gap": "2px"}))
        self._panel = row(*cells, margin=(4, RIGHT, 0, LEFT), styles={"gap": "8px"})

    def __panel__(self) -> Any:
        return self._panel

    def display(self, design: Mapping[str, Any], locked: Container[str]) -> None:
        self._form.value = {name: self._shown(name, design[name]) for name in self._locks}
        self.unused = [name for name in self._locks if design[name] is None]
        for name, checkbox in self._locks.items():
            checkbox.value = name in locked

    def _shown(self, name: str, value: Any) -> Any:
        if isinstance(self._declared[name], param.Selector):
            return self._form.value[name] if value is None else value
        return float(f"{value:.6g}") if isinstance(value, float) else value


def _is_among(name: str, names: list[str]) -> bool:
    return name in names


def _parameter_of(axis: Axis) -> Any:
    if axis.item.options:
        choices = {str(choice): choice for choice in axis.item.options}
        return param.Selector(objects=choices, label=axis.label, doc=f"{len(choices)} choices.")
    low, high = map(number, axis.values(np.array(axis.ends)).tolist())
    return param.Number(label=axis.label, doc=f"{low} to {high}.")
