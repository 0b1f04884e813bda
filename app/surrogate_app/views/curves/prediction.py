"""How a predicted curve changes as one input moves between its bounds."""

from functools import partial
from typing import Any

import param

from surrogate_app.plots.curves.family import Family, FamilyPlot, OnEitherAxis
from surrogate_app.plots.legends import legend
from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.widgets import theme
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.binding import field, offer
from surrogate_app.widgets.elements import Text, column, number, toolbar
from surrogate_core.explore.curves import corridor_of, curves_along
from surrogate_core.models.responses import reference_design
from surrogate_core.numerics import Array

_HEIGHT, _MOST_NAMED = 430, 8


class CurvePredictionView(View):
    watched = ("snapshot", "output", "point")
    redraw_on = ("varied",)
    takes_curves = True

    varied: Any = param.Selector(label="Vary", doc="The input that moves.")
    held, key = param.String(), param.String()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._plot = OnEitherAxis(partial(FamilyPlot, "predicted-curves", _HEIGHT, None))
        move = button("Move them in the Profiler", lambda: session.param.update(view="profiler"))
        self.body = column(
            toolbar(
                field(self.param.varied, width=170), Text(self.param.held, align="center"), move
            ),
            self.results(Text(self.param.key), self._plot.panel),
        )

    def refresh(self) -> None:
        snapshot, name, given = self.session.snapshot, self.session.output, self.session.point
        if not self.has_results():
            return
        offer(self.param.varied, list(snapshot.encoding.columns), self.varied)
        varied, problem = self.varied, snapshot.problem

        def work() -> tuple[dict[str, Any], list[Any], Family, Array, list[Array]]:
            design = given or reference_design(snapshot)
            values, curves = curves_along(snapshot, name, design, varied)
            listed = list(map(str, values) if problem.input(varied).options else values.tolist())
            positions = curves[0].x
            return (
                design,
                listed,
                Family.of(curves, listed),
                positions,
                corridor_of(problem, name, positions),
            )

        def draw(found: tuple[dict[str, Any], list[Any], Family, Array, list[Array]]) -> None:
            design, values, family, positions, corridor = found
            plot = self._plot.use(family.is_log)
            along = problem.label(problem.curves[name].along)
            plot.label(f"Predicted {name}, as {varied} varies", along, problem.label(name))
            labels = [f"{varied} = {number(value)}" for value in values]
            plot.show(family, labels, problem.label(varied), *corridor)
            plot.show_corridor(positions, corridor)
            others = [key for key in snapshot.encoding.columns if key != varied][:_MOST_NAMED]
            held = ", ".join(f"{key} = {number(design.get(key))}" for key in others)
            lines = [(label, colour, "solid") for label, colour in family.key.items()]
            lines += [("Limit", theme.RED, "dashed")] * bool(corridor)
            self.param.update(
                held=held and f"Held: {held}.", key=legend(lines=lines) if lines else ""
            )

        self.compute(work, draw)
