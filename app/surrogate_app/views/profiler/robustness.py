"""How the outputs vary when the inputs miss their values."""

from typing import Any

import numpy as np
import param

from surrogate_app.plots import chart
from surrogate_app.plots.canvas import Board
from surrogate_app.plots.chart import Chart
from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.widgets.binding import Form, field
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
from surrogate_core.explore.profiler import Profile, profile
from surrogate_core.explore.robustness import Robustness, Scatter, robustness
from surrogate_core.models.chances import chance_text
from surrogate_core.models.responses import reference_design
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.inputs import Input
from surrogate_core.search.snapshot import Snapshot

_SHAPES = {"Normal: ± is three deviations": "normal", "Uniform: ± is the whole range": "uniform"}
_MOST_PLOTTED = 6
_AROUND = "Around the Profiler's design, which is the best run until you move it."


class RobustnessView(View):
    watched = ("snapshot", "point")
    redraw_on = ("shape", "tolerances")

    shape: Any = param.Selector(
        objects=_SHAPES, label="Scatter", doc="How an input's errors are spread."
    )
    tolerances = param.Dict({}, doc="The ± of each input that can miss its value.")
    headline, notes, table = param.String(), param.String(), param.String()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._inputs: object = None
        self._fields = column()
        self.board = Board("robustness", "380px")
        self.body = row(
            card("Tolerances", field(self.param.shape), self._fields, help=_AROUND, width=270),
            self.results(
                Text(self.param.headline),
                Text(self.param.notes, "warning"),
                self.board.panel,
                Text(self.param.table),
            ),
            styles={"gap": "20px"},
        )

    def refresh(self) -> None:
        snapshot, design, shape = self.session.snapshot, self.session.point, self.shape
        if not self.has_any_results():
            return
        self._offer_tolerances(snapshot.problem)
        tolerances = {name: size or 0.0 for name, size in self.tolerances.items()}

        def work() -> tuple[Profile, Robustness]:
            centre = design or reference_design(snapshot)
            traced = profile(snapshot, centre, size=2)
            return traced, robustness(snapshot, centre, tolerances, shape)

        self.compute(work, lambda found: self._draw(snapshot, *found), "Scattering the inputs")

    def _offer_tolerances(self, problem: Problem) -> None:
        """Make a field for each input, except counts and choices."""
        if problem.inputs != self._inputs:
            self._inputs = problem.inputs
            declared = {
                item.name: param.Number(
                    _usual_tolerance(item),
                    bounds=(0, None),
                    allow_None=True,
                    label=f"± {problem.label(item.name)}",
                )
                for item in problem.inputs
                if item.is_chosen and not item.options and not item.is_whole
            }
            self._form = Form(declared, self._set_tolerance)
            self.tolerances = self._form.value
            self._fields.objects = list(self._form.fields.values())
        self._form.value = self.tolerances

    def _set_tolerance(self, name: str, size: float | None) -> None:
        self.tolerances = self.tolerances | {name: size}

    def _draw(self, snapshot: Snapshot, centre: Profile, found: Robustness) -> None:
        problem = snapshot.problem
        for name in self.tolerances:
            value = centre.design[name]
            around = "Not used in this design." if value is None else f"Around {number(value)}."
            self._form.set_help(name, around)
        chances = {
            "Meets every limit": found.chance,
            "Allowing for the model's error": found.chance_with_model_error,
        }
        chances = chances | found.limits if problem.limits else {}
        chances |= {"A run fails": found.failure_chance} if found.failure_chance else {}
        self.headline = (
            figures({label: _share_text(chance) for label, chance in chances.items()})
            if chances
            else "Add limits in the Data tab to see the chance of meeting them."
        )
        unplotted = f"The first {_MOST_PLOTTED} outputs are plotted; the table has them all."
        self.notes = bullets([*found.notes, *[unplotted] * (len(found.outputs) > _MOST_PLOTTED)])
        charts = [
            _histogram(problem.label(name), spread, centre.limits.get(name, ()))
            for name, spread in list(found.outputs.items())[:_MOST_PLOTTED]
        ]
        across = 2 if len(charts) == 4 else 3
        self.board.show([charts[at : at + across] for at in range(0, len(charts), across)])
        self.table = plain_table(
            ["Output", "As designed", "Mean", "Deviation", "95% from", "to"],
            [
                (problem.label(name), cases.nominal, cases.mean, cases.std, cases.low, cases.high)
                for name, cases in found.outputs.items()
            ],
        )


def _share_text(share: float) -> str:
    """Return a share of the cases to a tenth of a percent, but never as a certainty."""
    return f"{share:.1%}" if 0.01 <= share <= 0.99 else chance_text(share)


def _usual_tolerance(item: Input) -> float:
    """Return 2% of an input's range, or of its lower bound on a log scale."""
    low, high = item.bounds or (0, 0)
    return float(f"{0.02 * (low if item.is_log else high - low):.2g}")


def _histogram(label: str, cases: Scatter, limits: tuple[float, ...]) -> Chart:
    """Chart an output's cases. A distant limit is left out, as it would squeeze the bars."""
    samples = cases.samples[np.isfinite(cases.samples)]
    low, high = chart.padded(samples, share=0.01)
    counts, edges = np.histogram(samples, 30, (low, high))
    shares = 100 * counts / max(len(samples), 1)
    near = [limit for limit in limits if 2 * low - high < limit < 2 * high - low]
    layers = [
        chart.bars("Predicted cases", edges, shares),
        chart.upright("As designed", cases.nominal, "pending", "solid"),
        chart.upright("Limit", near, "failed"),
    ]
    x_range, y_range = chart.padded(edges, near), (0, 1.1 * shares.max() or 1)
    return Chart("", label, "% of cases", layers, x_range=x_range, y_range=y_range)
