"""The controls for the inputs that a slice holds still."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import Text, column, number
from surrogate_app.widgets.fields import on_change, select, set_without_callback
from surrogate_app.widgets.sliders import slider
from surrogate_core.explore.slices import Axis, Slice, axis_of
from surrogate_core.problem.inputs import Category

_AT_ONCE = 10


class HeldInputs:
    """`move` receives the new design, or None for the best run."""

    def __init__(self, move: Callable[[dict[str, Any] | None], object]) -> None:
        self._move = move
        self._cut: Slice
        self._pages: list[list[str]] = []
        self._widgets: dict[Axis, Any] = {}
        self._page = select(
            "Inputs", [], lambda _: self._lay_out(), f"{_AT_ONCE} at a time.", visible=False
        )
        self._list = column(styles={"gap": "2px"})
        self._reset = button(
            "Back to the best run", lambda: move(None), variant="text", size="small"
        )
        self._heading = Text(kind="heading")
        help = Text("The other inputs are held at these values.", "help")
        self.panel = column(
            self._heading, help, self._page, self._list, self._reset, styles={"gap": "6px"}
        )

    def show(self, cut: Slice, *, moved: bool, has_best: bool) -> None:
        self._cut = cut
        held = [item.name for item in cut.encoding.varied if item.name not in cut.names]
        self._pages = [held[start : start + _AT_ONCE] for start in range(0, len(held), _AT_ONCE)]
        self.panel.visible = bool(held)
        where = "your design" if moved else "the best run" if has_best else "the centre"
        self._heading.set_text(f"Slice through {where}")
        self._reset.visible = moved
        options = {f"{page[0]} … {page[-1]}": at for at, page in enumerate(self._pages)}
        set_without_callback(self._page, options=options, visible=len(options) > 1)
        self._lay_out()

    def _lay_out(self) -> None:
        names = self._pages[self._page.value] if self._pages else []
        axes = [axis_of(self._cut.encoding, name) for name in names]
        if axes != list(self._widgets):
            self._widgets = {axis: self._widgets.get(axis) or self._build(axis) for axis in axes}
            self._list.objects = list(self._widgets.values())
        for axis, widget in self._widgets.items():
            value = self._cut.design[axis.item.name]
            if isinstance(axis.item, Category):
                set_without_callback(widget, value=value)
            else:
                position = float(np.clip(axis.positions([value])[0], *axis.ends))
                set_without_callback(
                    widget, value=position, label=f"{axis.label} = {number(value)}"
                )

    def _build(self, axis: Axis) -> Any:
        if isinstance(axis.item, Category):
            choices = {str(choice): choice for choice in axis.item.choices}
            return select(axis.label, choices, partial(self._set, axis), margin=(0, 0, 8, 0))
        low, high = map(float, axis.ends)
        widget = slider(low, low, high, (high - low) / 200, show_value=False)

        def slide(position: float) -> None:
            self._set(axis, axis.values(np.array([position]))[0])

        return on_change(widget, slide, "value_throttled")

    def _set(self, axis: Axis, value: Any) -> None:
        encoding = self._cut.encoding
        design = {**self._cut.design, axis.item.name: value}
        self._move(encoding.decode(encoding.encode([design]))[0])
