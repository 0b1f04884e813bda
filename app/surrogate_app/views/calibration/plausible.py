"""The corner plot of the calibrated inputs, with their correlations."""

from functools import partial

import panel as pn
import param

from surrogate_app.plots.calibration.corner import Corner, CornerGrid
from surrogate_app.report.calibration import correlations_table
from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.widgets.actions import download_button
from surrogate_app.widgets.elements import Text, bullets, column, row
from surrogate_core.base.errors import InputError
from surrogate_core.explore.calibration import Calibration, calibration
from surrogate_core.search.snapshot import Snapshot

_TIGHT = {"gap": "0"}
_HOW_TO_READ = (
    "Each dot is a setting that the measurement allows. A thin, slanted cloud means that a change "
    "in one input makes up for a change in the other."
)


class PlausibleValuesView(View):
    watched = ("snapshot",)

    key, notes, table, help = (param.String() for _ in range(4))

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._grid: CornerGrid | None = None
        self._slot = column(styles=_TIGHT)
        side = column(
            Text(self.param.help, "help"),
            Text(self.param.table, styles={"overflow-x": "auto"}),
            Text(self.param.notes, "warning"),
            download_button("Plausible values (CSV)", self._samples),
            width=300,
        )
        self.body = self.results(row(column(Text(self.param.key), self._slot), side))

    def refresh(self) -> None:
        snapshot = self.session.snapshot
        if not snapshot.problem.matches:
            self.show_empty("No measurement to match", "Give one under Data → Measurement.")
        elif self.has_any_results():
            self.compute(partial(_corner_of, snapshot), self._draw, "Fitting the measurement")

    def _draw(self, result: tuple[Calibration, Corner]) -> None:
        found, corner = result
        count, numeric = len(corner.names), len(found.std)
        some = f" The {count} most correlated of {numeric} inputs are drawn." * (count < numeric)
        self.param.update(
            key=corner.legend,
            help=_HOW_TO_READ + some,
            table=correlations_table(found),
            notes=bullets(found.notes),
        )
        if self._grid and self._grid.count == count:
            self._grid.show(corner)
        else:
            self._grid = CornerGrid(count)
            self._grid.show(corner)
            self._slot.objects = [
                row(*(pn.pane.Bokeh(figure, margin=0) for figure in figures), styles=_TIGHT)
                for figures in self._grid.figures
            ]

    def _samples(self) -> tuple[str, bytes]:
        sheet = calibration(self.session.snapshot).samples_sheet()
        return f"{self.session.title} plausible values.csv", sheet.text().encode()


def _corner_of(snapshot: Snapshot) -> tuple[Calibration, Corner]:
    found = calibration(snapshot)
    if not found.std:
        raise InputError("No calibrated input is a number. See Optimise → Answer so far.")
    return found, Corner.of(snapshot.problem, found)
