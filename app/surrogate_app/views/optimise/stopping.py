"""Whether to stop: the verdict, what each rule says, and the chosen rule as a plot."""

from functools import partial

import numpy as np

from surrogate_app.plots.base import fill
from surrogate_app.plots.legends import series_legend
from surrogate_app.plots.series import Series, SeriesPlot
from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.widgets import theme
from surrogate_app.widgets.elements import Text, card, column, plain_table, row
from surrogate_app.widgets.forms import MethodForm
from surrogate_core.advice.stopping import (
    STOPPING_RULES,
    Advice,
    StoppingRule,
    stopping_advice,
    verdict,
)


class StoppingView(View):
    watched = ("snapshot",)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._rules = {kind.slug: kind() for kind in STOPPING_RULES}
        self._plotted, self._chosen = "", False
        self._form = MethodForm("Rule to plot", STOPPING_RULES, self._choose)
        self._verdict, self._table, self._key = Text(), Text(), Text()
        self._plot = SeriesPlot("stopping", 260)
        self._plot.figure.xaxis.ticker.min_interval = 1
        self._dots = self._plot.source("values", "x", "y")
        self._plot.figure.scatter("x", "y", source=self._dots, color=theme.BLUE, size=6)
        self.body = column(
            self._verdict,
            row(
                column(self._plot.pane, self._key, styles={"gap": "2px"}),
                card("", self._form.menu, self._form.settings, width=300),
            ),
            self._table,
        )

    def refresh(self) -> None:
        if self.has_results():
            work = partial(stopping_advice, self.session.snapshot, list(self._rules.values()))
            self.compute(work, self._draw, "Judging the search")

    def _choose(self, rule: StoppingRule) -> None:
        """Another rule comes back with the settings that it was given."""
        if rule.slug == self._plotted:
            self._rules[rule.slug] = rule
        self._plotted, self._chosen = rule.slug, True
        self._form.show(self._rules[rule.slug])
        self.refresh()

    def _draw(self, advice: list[Advice]) -> None:
        self._verdict.set_text(verdict(advice), "info")
        rows = [(one.title, _answer(one), one.text) for one in advice]
        self._table.set_text(plain_table(["Rule", "Says", "Because"], rows))
        by_rule = dict(zip(self._rules, advice, strict=True))
        if not self._chosen:
            # Until the user chooses, the plot is of the rule that has most to show.
            self._plotted = max(by_rule, key=lambda slug: len(by_rule[slug].values))
            self._form.show(self._rules[self._plotted])
        self._draw_rule(by_rule[self._plotted])

    def _draw_rule(self, advice: Advice) -> None:
        self._plot.pane.visible = bool(len(advice.values))
        if not len(advice.values):
            self._key.set_text(advice.text, "help")
            return

        def scaled(values: np.ndarray) -> np.ndarray:
            return np.log10(np.maximum(values, 1e-16)) if advice.logarithmic else values

        series = [Series(advice.label, advice.runs, scaled(advice.values), theme.BLUE)]
        if advice.threshold is not None:
            level = scaled(np.full(2, advice.threshold))
            ends = advice.runs[[0, -1]] + np.array([-0.5, 0.5])
            series.append(Series("Threshold", ends, level, theme.RED, "dashed"))
        self._plot.label(advice.label, "Run", "log₁₀" if advice.logarithmic else "")
        fill(self._dots, x=advice.runs, y=scaled(advice.values))
        self._key.set_text(series_legend(self._plot.show(series)))


def _answer(advice: Advice) -> str:
    return "Stop" if advice.stop else "Go on" if len(advice.values) else "–"
