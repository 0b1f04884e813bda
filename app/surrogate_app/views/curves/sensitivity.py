"""Which inputs matter at each position along a curve."""

from functools import partial

import param

from surrogate_app.plots.curves.family import OnEitherAxis
from surrogate_app.plots.legends import series_legend
from surrogate_app.plots.series import Series, SeriesPlot
from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.widgets import theme
from surrogate_app.widgets.elements import Text, card, column, plain_table, row
from surrogate_core.explore.curves import CurveSensitivity, curve_sensitivity

_MOST_INPUTS = 8


def _series_plot(name: str, height: int, is_log: bool) -> SeriesPlot:
    plot = SeriesPlot(name, height, x_axis_type="log" if is_log else "linear", min_border_left=70)
    plot.figure.x_range.range_padding = 0
    return plot


class CurveSensitivityView(View):
    takes_curves = True

    summary, key, table = param.String(), param.String(), param.String()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._shares = OnEitherAxis(partial(_series_plot, "curve-shares", 290))
        self._spread = OnEitherAxis(partial(_series_plot, "curve-spread", 190))
        plots = column(
            Text(self.param.key), self._shares.panel, self._spread.panel, styles={"gap": "2px"}
        )
        overall = card(
            "Along the whole curve",
            Text(self.param.table),
            help="Total Sobol indices, weighted by the variance at each position.",
            width=240,
        )
        self.body = column(Text(self.param.summary, "info"), row(plots, overall))

    def refresh(self) -> None:
        if not self.has_results():
            return
        snapshot, name = self.session.snapshot, self.session.output
        problem = snapshot.problem

        def draw(found: CurveSensitivity) -> None:
            is_log, along = snapshot.models.curve(name).is_log_axis, problem.curves[name].along
            order = (-found.overall).argsort(kind="stable")[:_MOST_INPUTS]
            shares, spread = self._shares.use(is_log), self._spread.use(is_log)
            shares.label("Each input's share of the variance", "", "Total Sobol index")
            shares.figure.y_range.update(start=0, end=1.02)
            series = shares.show([Series(found.inputs[j], found.at, found.total[j]) for j in order])
            spread.label(
                f"How much {name} varies across the bounds", problem.label(along), "Std. deviation"
            )
            spread.show([Series(problem.label(name), found.at, found.spread, theme.GREY)])
            rows = [(found.inputs[j], f"{found.overall[j]:.0%}") for j in order]
            self.param.update(
                summary=" ".join([found.summary, *found.notes]),
                key=series_legend(series),
                table=plain_table(["Input", "Share"], rows),
            )

        self.compute(partial(curve_sensitivity, snapshot, name), draw, "Varying the inputs")
