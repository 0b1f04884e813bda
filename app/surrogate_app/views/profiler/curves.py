"""Above the profiler's traces: each predicted curve, which follows the design as it is dragged."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from surrogate_app.plots.curves.predicted import PredictedCurvePlot
from surrogate_app.plots.traces import LEFT, RIGHT
from surrogate_app.widgets.elements import number, row
from surrogate_core.explore.curves import (
    corridor_of,
    curve_at,
    liveliest_position,
    predicted_curves,
    with_curve_traces,
)
from surrogate_core.explore.profiler import Profile, profile
from surrogate_core.models.curves.fit import CurvePrediction
from surrogate_core.models.lent_error import with_lent_errors
from surrogate_core.search.snapshot import Snapshot

HEIGHT = 215
_MOST_CURVES = 3


@dataclass(frozen=True)
class CurveProfile(Profile):
    """A profile with whole `curves`, each of which is also traced at one of its `positions`."""

    curves: dict[str, CurvePrediction]
    positions: dict[str, float]


class ProfiledCurves:
    """A click on a curve chooses the position that its traces show, and then calls `redraw`."""

    def __init__(self, guarded: Callable[..., Any], redraw: Callable[[], object]) -> None:
        self._guarded, self._redraw = guarded, redraw
        self._plots: dict[tuple[str, bool], PredictedCurvePlot] = {}
        self._positions: dict[str, float] = {}
        self._snapshot: Snapshot | None = None
        self.panel = row(visible=False)

    def profile(self, snapshot: Snapshot, design: Mapping[str, Any]) -> CurveProfile:
        """Predict the traces and the curves. This runs in a job."""
        traced, positions = profile(with_lent_errors(snapshot), design), {}
        for name in predicted_curves(snapshot)[:_MOST_CURVES]:
            if name not in self._positions:
                self._positions[name] = liveliest_position(snapshot, name)
            positions[name] = float(
                np.clip(self._positions[name], *snapshot.models.curve(name).span)
            )
        curves = {name: curve_at(snapshot, name, design) for name in positions}
        traced = with_curve_traces(snapshot, traced, positions) if positions else traced
        return CurveProfile(**vars(traced), curves=curves, positions=positions)

    def label(self, snapshot: Snapshot, traced: CurveProfile, output: str) -> str:
        """Return what a row of traces shows."""
        label = snapshot.problem.label(output)
        if output not in traced.positions:
            return label
        return (
            f"{label} at {snapshot.problem.curves[output].along} {number(traced.positions[output])}"
        )

    def show(self, snapshot: Snapshot, traced: CurveProfile) -> None:
        problem = snapshot.problem
        keys = [(name, snapshot.models.curve(name).is_log_axis) for name in traced.curves]
        if keys != list(self._plots):
            self._plots = {key: self._plot(*key, place) for place, key in enumerate(keys, 1)}
            self.panel.param.update(
                objects=[plot.pane for plot in self._plots.values()], visible=bool(keys)
            )
        for (name, _), plot in self._plots.items():
            found = traced.curves[name]
            if snapshot is not self._snapshot:
                along, corridor = problem.curves[name].along, corridor_of(problem, name, found.at)
                title = f"Predicted {name}. Click a {along} to trace it below."
                plot.label(title, problem.label(along), problem.label(name))
                plot.show_corridor(found.at, corridor)
                plot.rescale(*corridor)
            band = None if found.std is None else found.interval()
            plot.show(found.at, found.mean[0], band and (band[0][0], band[1][0]))
            plot.show_cursor(traced.positions[name])
        self._snapshot = snapshot

    def _plot(self, name: str, is_log: bool, place: int) -> PredictedCurvePlot:
        borders = {"min_border_left": LEFT, "min_border_right": RIGHT}
        plot = PredictedCurvePlot(f"profiler-curve-{place}", HEIGHT, is_log, **borders)
        plot.figure.toolbar_location = "right"
        plot.on_tap(self._guarded(partial(self._choose, name)))
        return plot

    def _choose(self, name: str, position: float, _: float) -> None:
        self._positions[name] = position
        self._redraw()
