"""A model's accuracy after each kind and size of plan (Hawe and Sykulski 2007, Figures 3–5)."""

from collections import defaultdict
from functools import partial

import numpy as np

from surrogate_app.plots.legends import series_legend
from surrogate_app.plots.series import Series, SeriesPlot
from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.widgets import theme
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import Text, column, empty_state, row, toolbar
from surrogate_app.widgets.fields import select, set_without_callback
from surrogate_core.accuracy.plan_accuracy import NRMSE_LABEL, VARIANTS, Accuracy, plan_accuracy
from surrogate_core.sampling import PLANS
from surrogate_core.testbed import EXAMPLES

_MEASURES = {"ks_d": "Kolmogorov–Smirnov D", "nrmse": NRMSE_LABEL, "nemax": "NEMAX"}
_COLOURS = dict(zip(VARIANTS, theme.SERIES, strict=False))
_INVITATION = empty_state(
    "Which plan gives the best model?",
    "This fits Kriging to Latin hypercube and Hammersley plans of several sizes, with and without "
    "corners and gradient stencils, and measures each against the true function.",
)


class PlanAccuracyView(View):
    watched = ("opened",)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        known = {one.title: slug for slug, one in EXAMPLES.items() if one.truth is not None}
        self._problem = select(
            "Test problem", known, help="One whose true function is known.", width=260
        )
        self._plots = {name: SeriesPlot(f"plans-{name}", 400) for name in _MEASURES}
        for name, plot in self._plots.items():
            plot.label(_MEASURES[name], "Runs in the plan")
            plot.figure.y_range.start = 0
        self._pictures = row(*(plot.pane for plot in self._plots.values()), visible=False)
        self._key = Text(_INVITATION)
        start = button("Compare plans", self._start, primary=True)
        self.body = column(toolbar(self._problem, start), self._pictures, self._key)

    def refresh(self) -> None:
        example = self.session.example
        if example and example.slug in self._problem.values:
            set_without_callback(self._problem, value=example.slug)

    def _start(self) -> None:
        example, jobs = EXAMPLES[self._problem.value], self.session.jobs

        def run() -> list[Accuracy]:
            found: list[Accuracy] = []
            for accuracy in plan_accuracy(example):
                if found and accuracy.size != found[-1].size:
                    jobs.post(partial(self._draw, list(found)))
                found.append(accuracy)
            return found

        jobs.latest("plan accuracy", run, self._draw, label="Fitting plans")

    def _draw(self, found: list[Accuracy]) -> None:
        lines = defaultdict(list)
        for one in found:
            lines[one.plan, one.variant].append(one)
        for name, plot in self._plots.items():
            series = [
                Series(
                    f"{PLANS[plan].title}, {variant}",
                    np.array([one.size for one in points]),
                    np.array([getattr(one, name) for one in points]),
                    _COLOURS[variant],
                    "solid" if plan == "lhs" else "dashed",
                )
                for (plan, variant), points in sorted(lines.items())
            ]
            self._key.set_text(series_legend(plot.show(series)))
        self._pictures.visible = True
