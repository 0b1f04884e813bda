"""Parallel coordinates whose brushes set the session's selection, and which show it."""

from typing import Any

import param
from panel.viewable import Viewer

from surrogate_app.plots.many_columns.coordinates import Coordinates
from surrogate_app.plots.many_columns.parallel import MOST_INPUTS, ParallelPlot
from surrogate_app.state.session import Session
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import Text, column, row
from surrogate_core.numerics import Array


class LinkedParallel(Viewer):
    """Call `display` whenever the runs or the session's selection change."""

    counted = param.String()
    is_clear = param.Boolean(True, doc="Whether nothing is brushed or selected.")

    def __init__(self, session: Session, name: str, height: int, letters: int = 90) -> None:
        super().__init__()
        self._session = session
        self._brushes: dict[int, tuple[float, float]] = {}
        self._drawn: tuple[Coordinates, Array] | None = None
        self.plot = ParallelPlot(name, height, session.guarded(self.brush), letters)
        clear = button(
            "Clear", self._clear, variant="text", size="small", disabled=self.param.is_clear
        )
        counted = Text(self.param.counted, "help", align="center")
        self.panel = column(self.plot.pane, row(counted, clear), styles={"gap": "2px"})

    def __panel__(self) -> Any:
        return self.panel

    def display(self, coordinates: Coordinates, best: Array) -> None:
        """Draw the runs. Brushes go once they no longer describe the selection."""
        selection = self._session.selection
        is_same = self._drawn is not None and self._drawn[0].labels == coordinates.labels
        if not is_same or coordinates.within(self._brushes) != selection:
            self._brushes = {}
        self._drawn = coordinates, best
        self.plot.show(coordinates, self._brushes, best, selection)
        self.is_clear = not (self._brushes or selection)
        counted = f"Selected: {len(selection):,} of {len(coordinates.ids):,} runs."
        if len(self._session.snapshot.encoding.varied) > MOST_INPUTS:
            counted += f" Only {MOST_INPUTS} inputs are drawn."
        self.counted = counted

    def brush(self, axis: int, low: float, high: float) -> None:
        if self._drawn and 0 <= axis < len(self._drawn[0].labels):
            self._brushes[axis] = low, high
            self._session.select(self._drawn[0].within(self._brushes))
            self.display(*self._drawn)

    def _clear(self) -> None:
        self._brushes = {}
        self._session.select([])
        if self._drawn:
            self.display(*self._drawn)
