"""The Trade-offs tab: the Pareto front, what would improve it, and how it has grown."""

from typing import Any

import numpy as np
import param

from surrogate_app.plots import markers
from surrogate_app.plots.analyses import pareto
from surrogate_app.plots.base import Span
from surrogate_app.plots.canvas import Canvas
from surrogate_app.plots.legends import chart_legend
from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.views.linked.parallel import LinkedParallel
from surrogate_app.views.tradeoffs.front import Candidate, Front
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.binding import field, offer
from surrogate_app.widgets.elements import Text, card, column, figures, plain_table, row
from surrogate_app.widgets.references import is_set, is_unset
from surrogate_core.explore.tradeoffs import TradeOffs
from surrogate_core.models.forecasting.chances import chance_text
from surrogate_core.problem.runs import State

_REGIONS = {"Joins the front": "augment", "Beats a design on the front": "dominate"}
_ZOOMS = {"Around the front": True, "Every run": False}
# A click further than this share of the plot from every point clears the selection.
_REACH = 0.04


class TradeOffsView(View):
    watched = ("snapshot", "selected", "selection", "point")
    redraw_on = ("across", "up", "region", "zoomed")

    across: Any = param.Selector(doc="The horizontal objective.")
    up: Any = param.Selector(doc="The vertical objective.")
    region: Any = param.Selector(
        objects=_REGIONS, label="A run is an improvement if it", doc="Sets the shaded region."
    )
    zoomed: Any = param.Selector(
        objects=_ZOOMS, label="Show", doc="Runs far from the front can hide it."
    )
    design = param.Dict(None, doc="The design that the card describes.")
    is_new = param.Boolean(False, doc="Whether `design` has no run yet.")
    is_current = param.Boolean(False, doc="False while a newer card is being worked out.")
    has_many_objectives = param.Boolean(False, doc="Whether there are more than the plot has axes.")
    key, heading, details = param.String(), param.String(), param.String()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._front: Front | None = None
        self._subject: tuple[Any, ...] = ()
        self.canvas = Canvas("front", 390)
        self.runs = markers.RunMarkers(self.canvas.plot)
        self.canvas.plot.on_tap(session.guarded(self._select))
        self.canvas.plot.on_drag(session.guarded(self._select_within))
        self.parallel = LinkedParallel(session, "parallel", 260)
        self.growth = Canvas("hypervolume", 260)
        front = card(
            "Pareto front",
            Text(self.param.key),
            self.canvas.plot.pane,
            help="Click a run to see its design, or the predicted front to try a candidate. "
            "Drag a box to select runs.",
            visible=self.succeeded,
        )
        self.body = column(
            row(self.error_text(), front, self._side()), self._lower_cards(), margin=(10, 0, 0, 0)
        )

    def _side(self) -> Any:
        outdated = is_unset(self.param.is_current)
        actions = row(
            button("Show in Explore", self._show_in_explore, visible=is_set(self.param.design)),
            button("Add as a run", self._add_run, visible=self.param.is_new, disabled=outdated),
        )
        chosen = Text(self.param.heading, "heading"), Text(self.param.details)
        axes = field(self.param.across), field(self.param.up)
        return column(
            row(*axes, visible=self.param.has_many_objectives),
            field(self.param.region),
            field(self.param.zoomed),
            card("", *chosen, actions, visible=self.succeeded),
            width=310,
        )

    def _lower_cards(self) -> Any:
        return row(
            card(
                "Parallel coordinates",
                self.parallel.panel,
                help="Drag over an axis to select the runs in that range. Blue is the front.",
            ),
            card(
                "Hypervolume",
                self.growth.plot.pane,
                help="How much the front dominates. It levels off as the search ends.",
                width=310,
            ),
            visible=self.succeeded,
        )

    def refresh(self) -> None:
        session, known = self.session, self._front
        snapshot, region = session.snapshot, self.region
        # Selecting several runs leaves the card as it is, so its button stays ready.
        subject = session.selected, session.point, region
        if subject != self._subject or not (known and known.trade_offs.snapshot is snapshot):
            self.is_current = False
        self._subject = subject
        if (count := len(snapshot.problem.objectives)) < 2:
            self.show_empty(
                f"This study has {'one' if count else 'no'} objective",
                "Give two outputs the role Minimise or Maximise in the Data tab, or open the "
                "example Cantilever beam, to see the trade-off between them.",
            )
            return
        if not self.has_any_results():
            return
        selected = next((run for run in snapshot.runs if run.id == session.selected), None)
        design = session.point

        def work() -> tuple[Front, Candidate]:
            current = known and known.trade_offs.snapshot is snapshot
            front = known if known and current else Front.of(snapshot)
            if selected and selected.state != State.PENDING:
                return front, Candidate(dict(selected.inputs), selected)
            return front, front.candidate(dict(selected.inputs) if selected else design, region)

        self.compute(work, lambda found: self._draw(*found), "Predicting the front")

    def _draw(self, front: Front, candidate: Candidate) -> None:
        found, before, self._front = front.trade_offs, self._front, None
        if before is None or before.coordinates.labels != front.coordinates.labels:
            options = {label: index for index, label in enumerate(found.labels)}
            offer(self.param.across, options, 0)
            offer(self.param.up, options, 1)
            self.has_many_objectives = len(options) > 2
        self._front, self._axes = front, [self.across, self.up]
        self._chart = pareto.front_chart(
            found, self._axes, self.region, front.predicted, candidate.outlook, zoomed=self.zoomed
        )
        self.canvas.show(self._chart)
        self.key = chart_legend(self._chart.layers, pareto.kinds_of(found))
        self.growth.show(pareto.hypervolume_chart(front.hypervolumes))
        self._draw_runs(front)
        self._describe(found, candidate)

    def _draw_runs(self, front: Front) -> None:
        found, rows = front.trade_offs, front.rows
        x, y = found.values[rows][:, self._axes].T
        runs, kinds = [found.runs[row] for row in rows], pareto.kinds_of(found)[rows].tolist()
        self.runs.show(runs, x, y, kinds, selected=self.session.selection)
        self.parallel.display(front.coordinates, found.on_front[rows])

    def _describe(self, found: TradeOffs, candidate: Candidate) -> None:
        design, run, outlook = candidate.design, candidate.run, candidate.outlook
        values = (design or {}) | (run.outputs if run else {})
        rows = [(found.snapshot.problem.label(name), value) for name, value in values.items()]
        heading, summary = f"Run {run.id}" if run else "Candidate", figures({})
        if run and run.state != State.DONE:
            heading += f", {run.state.value}"
        if outlook:
            rows += zip([f"{name}, predicted" for name in found.labels], outlook.mean, strict=True)
            summary = figures({"Chance of an improvement": chance_text(outlook.probability)})
        self.param.update(
            design=design,
            is_new=bool(design) and run is None,
            is_current=True,
            heading=heading,
            details=summary + plain_table((), rows) if rows else "Click a point in the plot.",
        )

    def _add_run(self) -> None:
        if self.is_new and self.design:
            # The card is drawn again whether the run is added or refused.
            self.is_current = False
            self.session.add_run(self.design)

    def _select(self, x: float, y: float) -> None:
        self.check_same_study()
        assert self._front is not None
        found, predicted = self._front.trade_offs, self._front.predicted
        row, to_run = pareto.nearest_to((x, y), found.values[:, self._axes], self._chart)
        other, to_predicted = pareto.nearest_to((x, y), predicted[:, self._axes], self._chart)
        selection, design = [], None
        # The predicted front passes through the best runs, which must still be easy to hit.
        if to_run < min(_REACH, to_predicted + _REACH / 3):
            selection, design = [found.runs[row].id], found.runs[row].inputs
        elif to_predicted < _REACH:
            design = found.snapshot.encoding.decode(self._front.predicted_points[[other]])[0]
        self.session.select(selection, point=design)

    def _show_in_explore(self) -> None:
        self.check_same_study()
        self.session.param.update(point=self.design, view="prediction")

    def _select_within(self, x: Span, y: Span) -> None:
        self.check_same_study()
        assert self._front is not None
        found, (low, high) = self._front.trade_offs, np.transpose([x, y])
        values = found.values[:, self._axes]
        inside = np.flatnonzero(((low <= values) & (values <= high)).all(axis=1))
        self.session.select(found.runs[row].id for row in inside)
