"""The controls for the inputs that a slice holds still."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import param
from panel.viewable import Viewer

from surrogate_app.views.slices.designs import without_blanks
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.binding import field, offer
from surrogate_app.widgets.controls import Menu, Slider
from surrogate_app.widgets.elements import Text, column, number
from surrogate_app.widgets.references import is_set
from surrogate_core.explore.slices import Axis, Slice, axis_of

_AT_ONCE = 10


class HeldInputs(Viewer):
    """A slider or menu for each held input. `move` receives a design, or None for the best run."""

    design = param.Dict({}, doc="The design shown, with any edits that are still being drawn.")
    held = param.List([], doc="The names of the inputs that are not on an axis.")
    page: Any = param.Selector(label="Inputs", doc=f"{_AT_ONCE} at a time.")
    moved = param.Boolean(False, doc="Whether the user has left the default design.")
    heading = param.String()

    def __init__(self, move: Callable[[dict[str, Any] | None], object]) -> None:
        super().__init__()
        self._move = move
        self._cut: Slice
        self._controls: dict[Axis, Menu | Slider] = {}
        self._list = column(styles={"gap": "2px"})
        reset = button(
            "Back to the best run",
            lambda: move(None),
            variant="text",
            size="small",
            visible=self.param.moved,
        )
        self._panel = column(
            Text(self.param.heading, "heading"),
            Text("The other inputs are held at these values.", "help"),
            field(self.param.page, lambda _: self._lay_out(), hide_single=True),
            self._list,
            reset,
            styles={"gap": "6px"},
            visible=is_set(self.param.held),
        )

    def __panel__(self) -> Any:
        return self._panel

    def display(self, cut: Slice, *, moved: bool, has_best: bool) -> None:
        self._cut = cut
        held = [item.name for item in cut.encoding.varied if item.name not in cut.names]
        where = "your design" if moved else "the best run" if has_best else "the centre"
        self.param.update(
            design=without_blanks(cut.encoding, cut.design),
            held=held,
            moved=moved,
            heading=f"Slice through {where}",
        )
        pages = {start: held[start : start + _AT_ONCE] for start in range(0, len(held), _AT_ONCE)}
        offer(self.param.page, {f"{page[0]} … {page[-1]}": at for at, page in pages.items()})
        self._lay_out()

    def _lay_out(self) -> None:
        start = self.page or 0
        axes = [axis_of(self._cut.encoding, name) for name in self.held[start : start + _AT_ONCE]]
        if axes != list(self._controls):
            self._controls = {axis: self._controls.get(axis) or self._build(axis) for axis in axes}
            self._list.objects = list(self._controls.values())
        for axis, control in self._controls.items():
            value = self.design[axis.item.name]
            if isinstance(control, Menu):
                control.value = value
            else:
                position = float(np.clip(axis.positions([value])[0], *axis.ends))
                control.param.update(value=position, label=f"{axis.label} = {number(value)}")

    def _build(self, axis: Axis) -> Menu | Slider:
        if axis.item.options:
            choices = {str(choice): choice for choice in axis.item.options}
            return Menu(axis.label, choices, partial(self._set, axis), margin=(0, 0, 8, 0))
        low, high = map(float, axis.ends)

        def slide(position: float) -> None:
            self._set(axis, axis.values(np.array([position]))[0])

        step = (high - low) / 200
        return Slider(axis.label, low, low, high, step, slide, on_release=True, show_value=False)

    def _set(self, axis: Axis, value: Any) -> None:
        encoding, name = self._cut.encoding, axis.item.name
        (moved,) = encoding.decode(encoding.encode([self.design | {name: value}]), blanks=False)
        self.design = self.design | {name: moved[name]}
        self._move(self.design)
