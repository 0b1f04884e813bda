"""The Trade-offs tab: the Pareto front, what would improve it, and how it has grown."""

from typing import Any

import numpy as np

from surrogate_app.plots import markers, pareto
from surrogate_app.plots.canvas import Canvas
from surrogate_app.plots.legends import chart_legend
from surrogate_app.plots.parallel import MOST_INPUTS, ParallelPlot
from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.views.tradeoffs.front import Front
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import Text, card, column, figures, plain_table, row
from surrogate_app.widgets.fields import select, set_without_callback
from surrogate_core.explore.tradeoffs import Outlook, TradeOffs

_REGIONS = {"Joins the front": "augment", "Beats a design on the front": "dominate"}
_ZOOMS = {"Around the front": True, "Every run": False}
# A click further than this share of the plot from every point clears the selection.
_REACH = 0.04


class TradeOffsView(View):
    watched = ("snapshot", "selected", "point")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._front: Front | None = None
        self._brushes: dict[int, tuple[float, float]] = {}
        self._design: dict[str, Any] | None = None
        self.canvas = Canvas("front", 390)
        self.runs = markers.RunMarkers(self.canvas.plot)
        self.canvas.plot.on_tap(session.guarded(self._select))
        self.parallel = ParallelPlot("parallel", 260, session.guarded(self._brush))
        self.growth = Canvas("hypervolume", 260)
        self._key, self._chosen, self._brushed = Text(), Text(), Text(kind="help", align="center")
        self._title = Text(kind="heading")
        self._across = select("Across", action=self._redraw, help="The horizontal objective.")
        self._up = select("Up", action=self._redraw, help="The vertical objective.")
        self._pair = row(self._across, self._up)
        self._region = select(
            "A run is an improvement if it", _REGIONS, self._redraw, "Sets the shaded region."
        )
        self._zoom = select("Show", _ZOOMS, self._redraw, "Runs far from the front can hide it.")
        self._add = button("Add as a run", lambda: session.add_run(self._design or {}))
        self._explore = button("Show in Explore", self._show_in_explore)
        self._clear = button("Clear", self._clear_brushes, variant="text", size="small")
        side = column(
            self._pair,
            self._region,
            self._zoom,
            card("", self._title, self._chosen, row(self._explore, self._add)),
            width=310,
        )
        front_help = "Click a run to see its design, or the predicted front to try a candidate."
        self.body = column(
            row(card("Pareto front", self._key, self.canvas.plot.pane, help=front_help), side),
            row(
                card(
                    "Parallel coordinates",
                    self.parallel.pane,
                    row(self._brushed, self._clear),
                    help="Drag over an axis to keep the runs in that range. Blue is the front.",
                ),
                card(
                    "Hypervolume",
                    self.growth.plot.pane,
                    help="How much the front dominates. It levels off as the search ends.",
                    width=310,
                ),
            ),
            margin=(10, 0, 0, 0),
        )

    def refresh(self) -> None:
        session, known = self.session, self._front
        snapshot, region = session.snapshot, self._region.value
        if len(snapshot.problem.objectives) < 2:
            self.show_empty(
                "This study has one objective",
                "Give a second output the role Minimise or Maximise in the Data tab, or open the "
                "example Cantilever beam, to see the trade-off between them.",
            )
            return
        design = None if session.selected is not None else session.point

        def work() -> tuple[Front, Any, Outlook | None]:
            current = known and known.trade_offs.snapshot is snapshot
            front = known if known and current else Front.of(snapshot)
            return front, *front.candidate(design, region)

        self.compute(work, lambda found: self._draw(*found), "Predicting the front")

    def _redraw(self, _: object) -> None:
        self.refresh()

    def _draw(self, front: Front, design: Any, candidate: Outlook | None) -> None:
        found, before = front.trade_offs, self._front
        if before is None or before.coordinates.labels != front.coordinates.labels:
            self._brushes = {}
            options = {label: index for index, label in enumerate(found.labels)}
            set_without_callback(self._across, options=options, value=0)
            set_without_callback(self._up, options=options, value=1)
            self._pair.visible = len(options) > 2
        self._front, self._axes = front, [self._across.value, self._up.value]
        self._chart = pareto.front_chart(
            found,
            self._axes,
            self._region.value,
            front.predicted,
            candidate,
            zoomed=self._zoom.value,
        )
        self.canvas.show(self._chart)
        self._key.set_text(chart_legend(self._chart.layers, pareto.kinds_of(found)))
        self.growth.show(pareto.hypervolume_chart(front.hypervolumes))
        self._draw_runs()
        self._describe(found, design, candidate)

    def _draw_runs(self) -> None:
        assert self._front is not None
        found, rows, selected = self._front.trade_offs, self._front.rows, self.session.selected
        runs, kept = (
            [found.runs[row] for row in rows],
            self._front.coordinates.within(self._brushes),
        )
        x, y = found.values[rows][:, self._axes].T
        kinds = pareto.kinds_of(found)[rows].tolist()
        self.runs.show(runs, x, y, kinds, np.where(kept, 1.0, 0.15), selected)
        ids = np.array([run.id for run in runs])
        self.parallel.show(
            self._front.coordinates, self._brushes, ids, found.on_front[rows], selected
        )
        counted = f"{kept.sum()} of {len(kept)} runs; {found.on_front.sum()} on the front."
        if len(found.snapshot.encoding.varied) > MOST_INPUTS:
            counted += f" Only the first {MOST_INPUTS} inputs are drawn."
        self._brushed.set_text(counted)
        self._clear.disabled = not self._brushes

    def _describe(self, found: TradeOffs, design: Any, candidate: Outlook | None) -> None:
        label = found.snapshot.problem.label
        run = next((run for run in found.runs if run.id == self.session.selected), None)
        self._design = run.inputs if run else design
        values = (self._design or {}) | (run.outputs if run else {})
        rows = [(label(name), value) for name, value in values.items()]
        heading, summary = f"Run {run.id}" if run else "Candidate", figures({})
        if candidate and not run:
            rows += zip([f"{one}, predicted" for one in found.labels], candidate.mean, strict=True)
            summary = figures({"Chance of an improvement": f"{candidate.probability:.0%}"})
        self._title.set_text(heading)
        self._chosen.set_text(
            summary + plain_table((), rows) if rows else "Click a point in the plot."
        )
        self._explore.visible = bool(rows)
        self._add.visible = bool(rows) and not run

    def _select(self, x: float, y: float) -> None:
        assert self._front is not None
        found, predicted = self._front.trade_offs, self._front.predicted
        row, to_run = pareto.nearest_to((x, y), found.values[:, self._axes], self._chart)
        other, to_predicted = pareto.nearest_to((x, y), predicted[:, self._axes], self._chart)
        selected, design = None, None
        # The predicted front passes through the best runs, which must still be easy to hit.
        if to_run < min(_REACH, to_predicted + _REACH / 3):
            selected, design = found.runs[row].id, found.runs[row].inputs
        elif to_predicted < _REACH:
            design = found.snapshot.encoding.decode(self._front.predicted_points[[other]])[0]
        self.session.param.update(selected=selected, point=design)

    def _show_in_explore(self) -> None:
        self.session.param.update(point=self._design, view="prediction")

    def _brush(self, axis: int, low: float, high: float) -> None:
        if self._front and 0 <= axis < len(self._front.coordinates.labels):
            self._brushes[axis] = low, high
            self._draw_runs()

    def _clear_brushes(self) -> None:
        self._brushes = {}
        self._draw_runs()
