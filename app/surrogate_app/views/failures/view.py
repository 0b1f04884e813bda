"""Where runs fail, and which inputs have to do with it."""

from dataclasses import dataclass
from typing import Any

import param
from markupsafe import Markup

from surrogate_app.plots.canvas import Board
from surrogate_app.plots.chart import Chart
from surrogate_app.state.session import Session
from surrogate_app.views.failures import maps
from surrogate_app.views.slices.held import HeldInputs
from surrogate_app.views.slices.view import SliceView
from surrogate_app.widgets.elements import Text, card, column, figures, row, toolbar
from surrogate_app.widgets.theme import RED
from surrogate_core.accuracy.failures import Driver, failure_drivers
from surrogate_core.explore.slices import Slice, default_design
from surrogate_core.problem.runs import State
from surrogate_core.search.snapshot import Snapshot

_DRIVER = Markup(
    '<b>{0}</b> {1:.0%}<div style="width:{1:.0%};height:6px;background:{3}"></div>'
    '<p class="help" style="margin-top:4px">{2}</p>'
)
_MOST_DRIVERS = 5


@dataclass(frozen=True)
class _Map:
    snapshot: Snapshot
    drivers: list[Driver]
    cut: Slice
    chart: Chart
    runs: dict[str, Any]
    has_best: bool


class FailureMapView(SliceView):
    watched = ("snapshot", "point", "selected")

    counts, drivers = param.String(), param.String()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._shown: _Map | None = None
        self._held = HeldInputs(lambda design: session.param.update(point=design))
        self.board = Board("failures", "max(360px, 100vh - 240px)")
        counts = Text(self.param.counts, visible=self.succeeded, margin=(0, 0, 0, 12))
        drivers = card(
            "What drives failure",
            Text(self.param.drivers),
            help="Each input's part in the chance of failure, with its interactions.",
            visible=self.succeeded,
        )
        self.body = row(
            column(toolbar(*self.input_menus(170), counts), self.results(self.board.panel)),
            column(drivers, self._held, width=290),
            styles={"gap": "20px"},
        )

    def refresh(self) -> None:
        if not maps.has_both_outcomes(self):
            return
        session, before = self.session, self._shown
        snapshot, point, selected = session.snapshot, session.point, session.selected
        names = self.chosen_inputs(list(snapshot.encoding.columns))

        def work() -> _Map:
            known = before and before.snapshot is snapshot
            drivers = before.drivers if before and known else failure_drivers(snapshot)
            chosen = names or maps.strongest(snapshot, drivers)
            cut = Slice(snapshot.encoding, chosen, point or default_design(snapshot))
            model, region = snapshot.failure_model, maps.trust_region(snapshot, cut)
            assert model is not None
            title = f"Chance of failure, by {model.title}"
            chart = maps.chance_chart(title, cut, model.probability(cut.points), *region)
            runs = maps.run_markers(snapshot, cut, selected)
            return _Map(snapshot, drivers, cut, chart, runs, bool(snapshot.best()))

        self.compute(work, self._draw, "Classifying")

    def _draw(self, shown: _Map) -> None:
        self._shown = shown
        self.offer_inputs(list(shown.cut.encoding.columns), shown.cut.names, maps.CURVE_LABEL)
        self.board.show([[shown.chart]], shown.runs)
        moved = self.session.point is not None
        self._held.display(shown.cut, moved=moved, has_best=shown.has_best)
        states = [run.state for run in shown.snapshot.runs]
        failed, good = states.count(State.FAILED), states.count(State.DONE)
        share = f"{failed / (failed + good):.0%}"
        self.counts = figures({"Done": good, "Failed": failed, "Share that fail": share})
        self.drivers = Markup("").join(
            _DRIVER.format(driver.input, driver.share, driver.text, RED)
            for driver in shown.drivers[:_MOST_DRIVERS]
        )
