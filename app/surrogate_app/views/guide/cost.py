"""Is a surrogate worth it? Counted in operations, and timed on this machine."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import param
from markupsafe import Markup

from surrogate_app.plots import chart
from surrogate_app.plots.canvas import Board
from surrogate_app.plots.chart import Chart
from surrogate_app.state.session import Session, explain
from surrogate_app.views.base import View
from surrogate_app.views.guide.layout import QUESTION_WIDTH, questions
from surrogate_app.widgets.elements import Text, card, figures, plain_table, row
from surrogate_app.widgets.forms import component_fields
from surrogate_core.advice import cost
from surrogate_core.advice.cost import Campaign, Verdict

_DURATIONS = {1e-3: "1 ms", 1: "1 s", 3600: "1 h"}


class CostView(View):
    watched = ("opened",)
    redraw_on = ("campaign",)

    campaign = param.ClassSelector(class_=Campaign, default=Campaign(), doc=Campaign.summary)
    counted, operations = param.String(), param.String()
    timed, timed_kind = param.String(), param.String("body")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._filled_for: int | None = None
        self.board = Board("cost", "290px")
        fields = component_fields(self.param.campaign, width=QUESTION_WIDTH)
        self.body = row(
            card("Your search", questions(fields), help=Campaign.summary, width=320),
            self.results(
                row(
                    card("Counted in operations", Text(self.param.counted)),
                    card("Timed on this machine", Text(self.param.timed, self.param.timed_kind)),
                ),
                self.board.panel,
                card(
                    "The counts",
                    Text(self.param.operations),
                    help="Equations of Miller, Simpson and Yukish.",
                ),
            ),
            styles={"gap": "20px"},
        )

    def refresh(self) -> None:
        if self._filled_for != self.session.opened:
            self._filled_for = self.session.opened
            inputs = len(self.session.snapshot.encoding.varied)
            most = next(item.high for item in Campaign.settings() if item.name == "inputs")
            self.campaign = replace(self.campaign, inputs=int(min(inputs, most or inputs)))
        campaign = self.campaign
        self.compute(
            lambda: (cost.counted(campaign), _charts(campaign), cost.operation_table(campaign)),
            lambda found: self._draw(*found),
            "Counting",
        )
        self.param.update(timed="Timing real fits and searches.", timed_kind="help")
        self.session.jobs.latest(
            "timed",
            lambda: cost.measured(campaign),
            self._draw_timed,
            label="Timing",
            failed=lambda error: self.param.update(timed=explain(error)),
        )

    def _draw(
        self, verdict: Verdict, charts: list[Chart], counts: list[tuple[str, Fraction]]
    ) -> None:
        self.counted = _in_words(verdict, {"Operations": f"{float(verdict.operations or 0):.3g}"})
        self.operations = plain_table((), [(label, _exactly(count)) for label, count in counts])
        self.board.show([charts])

    def _draw_timed(self, verdict: Verdict) -> None:
        overhead = {"Fitting and searching": cost.duration(verdict.overhead_seconds)}
        self.param.update(timed=_in_words(verdict, overhead), timed_kind="body")


def _in_words(verdict: Verdict, overhead: dict[str, str]) -> str:
    pays = verdict.break_even_seconds < float("inf")
    break_even = cost.duration(verdict.break_even_seconds) if pays else "never"
    return figures({"Break-even run": break_even} | overhead) + Markup(" ").join(
        [verdict.text, *verdict.notes]
    )


def _exactly(count: Fraction) -> str:
    if abs(count) >= 1e15:
        return f"{float(count):.4g}"
    return f"{float(count):,.{0 if count.denominator == 1 else 2}f}"


def _charts(campaign: Campaign) -> list[Chart]:
    seconds, verdicts = cost.sweep(campaign, "simulation_seconds")
    totals = [
        chart.line(
            "Direct search", seconds, [verdict.direct_seconds for verdict in verdicts], "second"
        ),
        chart.line(
            "With a surrogate", seconds, [verdict.with_surrogate_seconds for verdict in verdicts]
        ),
        chart.upright("Your simulation", campaign.simulation_seconds, "pending"),
    ]
    scales: dict[str, Any] = {"log_x": True, "log_y": True, "x_ticks": _DURATIONS}
    charts = [Chart("Time in all", "One simulation", "Seconds", totals, **scales)]
    for setting, label in (("last_runs", "runs"), ("inputs", "inputs")):
        values, verdicts = cost.sweep(campaign, setting)
        layers = [
            chart.line(
                "Break-even: a surrogate pays above",
                values,
                [verdict.break_even_seconds for verdict in verdicts],
                "criterion",
            ),
            chart.level("Your simulation", campaign.simulation_seconds, "pending"),
        ]
        charts.append(
            Chart(
                f"Break-even by {label}",
                label.capitalize(),
                "One simulation [s]",
                layers,
                log_y=True,
            )
        )
    return charts
