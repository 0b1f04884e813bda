"""Where runs fail, and which inputs have to do with it."""

from dataclasses import dataclass
from typing import Any

from markupsafe import Markup

from surrogate_app.plots.canvas import Board
from surrogate_app.plots.chart import Chart
from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.views.explore.held import HeldInputs
from surrogate_app.views.failures import maps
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


class FailureMapView(View):
    watched = ("snapshot", "point", "selected")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._shown: _Map | None = None
        self._pair = maps.InputPair(self.refresh)
        self._held = HeldInputs(lambda design: session.param.update(point=design))
        self.board = Board("failures", "max(360px, 100vh - 240px)")
        self._counts, self._drivers = Text(margin=(0, 0, 0, 12)), Text()
        drivers_help = "Each input's part in the chance of failure, with its interactions."
        self.body = row(
            column(toolbar(self._pair.across, self._pair.up, self._counts), self.board.panel),
            column(
                card("What drives failure", self._drivers, help=drivers_help),
                self._held.panel,
                width=290,
            ),
            styles={"gap": "20px"},
        )

    def refresh(self) -> None:
        if not maps.has_failures(self):
            return
        session, before = self.session, self._shown
        snapshot, point, selected = session.snapshot, session.point, session.selected
        names = self._pair.chosen(snapshot)

        def work() -> _Map:
            known = before and before.snapshot is snapshot
            drivers = before.drivers if before and known else failure_drivers(snapshot)
            chosen = names or maps.strongest(snapshot, drivers)
            cut = Slice(snapshot.encoding, chosen, point or default_design(snapshot))
            model, region = snapshot.failure_model, maps.trust_region(snapshot, cut)
            assert model is not None
            title = f"Chance of failure, by {model.title}"
            chart = maps.chance_chart(title, cut, model.probability(cut.points), *region)
            return _Map(snapshot, drivers, cut, chart, maps.run_markers(snapshot, cut, selected))

        self.compute(work, self._draw, "Classifying")

    def _draw(self, shown: _Map) -> None:
        self._shown = shown
        self._pair.show(shown.cut)
        self.board.show([[shown.chart]], shown.runs)
        self._held.show(shown.cut, moved=self.session.point is not None, has_best=True)
        states = [run.state for run in shown.snapshot.runs]
        failed, good = states.count(State.FAILED), states.count(State.DONE)
        share = f"{failed / (failed + good):.0%}"
        self._counts.set_text(figures({"Done": good, "Failed": failed, "Share that fail": share}))
        strongest = shown.drivers[:_MOST_DRIVERS]
        self._drivers.set_text(
            Markup("").join(
                _DRIVER.format(one.input, one.share, one.text, RED) for one in strongest
            )
        )
