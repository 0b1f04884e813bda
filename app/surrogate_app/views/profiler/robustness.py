"""How the outputs scatter when the inputs miss their values."""

from typing import Any

import numpy as np

from surrogate_app.plots import chart
from surrogate_app.plots.canvas import Board
from surrogate_app.plots.chart import Chart
from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.widgets.elements import (
    Text,
    bullets,
    card,
    column,
    figures,
    number,
    plain_table,
    row,
)
from surrogate_app.widgets.fields import select, text_field
from surrogate_core.base.errors import InputError
from surrogate_core.explore.profiler import Profile, profile
from surrogate_core.explore.robustness import Robustness, Scatter, robustness
from surrogate_core.models.responses import reference_design
from surrogate_core.problem.inputs import Real, Sizes, finite_number
from surrogate_core.search.snapshot import Snapshot

_SHAPES = {"Normal: ± is three deviations": "normal", "Uniform: ± is the whole range": "uniform"}
_MOST_PLOTTED = 6


class RobustnessView(View):
    watched = ("snapshot", "point")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._inputs: object = None
        self._fields: dict[str, Any] = {}
        self._shape = select("Scatter", _SHAPES, self._typed, "How an input's errors are spread.")
        self._tolerances = column()
        self._headline, self._table = Text(), Text()
        self._notes = Text(kind="warning")
        self.board = Board("robustness", "380px")
        explanation = "Around the Profiler's design, which is the best run until you move it."
        self.body = row(
            card("Tolerances", self._shape, self._tolerances, help=explanation, width=270),
            column(self._headline, self._notes, self.board.panel, self._table),
            styles={"gap": "20px"},
        )

    def refresh(self) -> None:
        snapshot, design, shape = self.session.snapshot, self.session.point, self._shape.value
        self._show_fields(snapshot)
        typed: dict[str, Any] = {name: field.value or "0" for name, field in self._fields.items()}

        def work() -> tuple[Profile, Robustness]:
            centre = design or reference_design(snapshot)
            return profile(snapshot, centre, size=2), robustness(snapshot, centre, typed, shape)

        self.compute(work, lambda found: self._draw(snapshot, *found), "Scattering the inputs")

    def _show_fields(self, snapshot: Snapshot) -> None:
        """A tolerance starts at 2% of the range. A count or a choice has none."""
        problem = snapshot.problem
        if problem.inputs != self._inputs:
            self._inputs = problem.inputs
            self._fields = {
                item.name: text_field(
                    f"± {problem.label(item.name)}",
                    self._typed,
                    value=f"{0.02 * (item.low if item.log else item.high - item.low):.2g}",
                )
                for item in problem.inputs
                if isinstance(item, Real | Sizes)
            }
            self._tolerances.objects = list(self._fields.values())

    def _typed(self, _: str) -> None:
        """A bad tolerance is refused here, as an error in the job would hide the fields."""
        for name, field in self._fields.items():
            if finite_number(f"The tolerance of {name!r}", field.value or "0") < 0:
                raise InputError(f"The tolerance of {name!r} is negative. Use 0 or more.")
        self.refresh()

    def _draw(self, snapshot: Snapshot, centre: Profile, found: Robustness) -> None:
        problem = snapshot.problem
        for name, field in self._fields.items():
            field.helper_text = f"Around {number(centre.design[name])}."
        chances = {
            "Meets every limit": found.chance,
            "Allowing for the model's error": found.chance_with_model_error,
        }
        chances = chances | found.limits if problem.limits else {}
        chances |= {"A run fails": found.failure_chance} if found.failure_chance else {}
        headline = figures({label: f"{chance:.1%}" for label, chance in chances.items()})
        self._headline.set_text(
            headline if chances else "Add limits in the Data tab to see the chance of meeting them."
        )
        unplotted = f"The first {_MOST_PLOTTED} outputs are plotted; the table has them all."
        self._notes.set_text(
            bullets([*found.notes, *[unplotted] * (len(found.outputs) > _MOST_PLOTTED)])
        )
        charts = [
            _histogram(problem.label(name), scatter, centre.limits.get(name, ()))
            for name, scatter in list(found.outputs.items())[:_MOST_PLOTTED]
        ]
        across = 2 if len(charts) == 4 else 3
        self.board.show([charts[at : at + across] for at in range(0, len(charts), across)])
        self._table.set_text(
            plain_table(
                ["Output", "As designed", "Mean", "Deviation", "95% from", "to"],
                [
                    (problem.label(name), one.nominal, one.mean, one.std, one.low, one.high)
                    for name, one in found.outputs.items()
                ],
            )
        )


def _histogram(label: str, scatter: Scatter, limits: tuple[float, ...]) -> Chart:
    """A limit far from the scatter is left out, as it would squeeze the bars into a line."""
    samples = scatter.samples[np.isfinite(scatter.samples)]
    low, high = chart.padded(samples, share=0.01)
    counts, edges = np.histogram(samples, 30, (low, high))
    shares = 100 * counts / max(len(samples), 1)
    near = [limit for limit in limits if 2 * low - high < limit < 2 * high - low]
    layers = [
        chart.bars("Predicted cases", edges, shares),
        chart.upright("As designed", scatter.nominal, "pending", "solid"),
        chart.upright("Limit", near, "failed"),
    ]
    x_range, y_range = chart.padded(edges, near), (0, 1.1 * shares.max() or 1)
    return Chart("", label, "% of cases", layers, x_range=x_range, y_range=y_range)
