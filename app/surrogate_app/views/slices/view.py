"""A view of a slice along one or two inputs, which the user chooses from menus."""

from collections.abc import Sequence
from typing import Any, ClassVar

import param

from surrogate_app.views.base import View
from surrogate_app.widgets.binding import field, offer


class SliceView(View):
    redraw_on: ClassVar[tuple[str, ...]] = ("across", "up")

    across: Any = param.Selector(doc="The horizontal input.")
    up: Any = param.Selector(doc="The vertical input.")

    def input_menus(self, width: int) -> list[Any]:
        """Return the menus of `across` and `up`, which hide while there is only one input."""
        return [field(self.param[name], hide_single=True, width=width) for name in ("across", "up")]

    def chosen_inputs(self, names: Sequence[str]) -> tuple[str, ...] | None:
        """Return the slice's inputs, or None if the menus do not offer these `names` yet."""
        if list(self.param.across.objects) != list(names):
            return None
        return tuple(dict.fromkeys(filter(None, (self.across, self.up))))

    def offer_inputs(self, names: Sequence[str], chosen: Sequence[str], curve_label: str) -> None:
        """Fill the menus. `curve_label` names the option of having no vertical input."""
        across, up, *_ = *chosen, ""
        offer(self.param.across, names, across)
        offer(self.param.up, {curve_label: ""} | {n: n for n in names if n != across}, up)
