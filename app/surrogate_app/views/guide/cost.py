"""Is a surrogate worth it? Counted in operations, and timed on this machine."""

from fractions import Fraction
from typing import Any

from markupsafe import Markup

from surrogate_app.plots import chart
from surrogate_app.plots.canvas import Board
from surrogate_app.plots.chart import Chart
from surrogate_app.state.session import Session, explain
from surrogate_app.views.base import View
from surrogate_app.views.guide.questions import Questions
from surrogate_app.widgets.elements import Text, card, column, figures, plain_table, row
from surrogate_core.advice import cost
from surrogate_core.advice.cost import Campaign, Verdict

_DURATIONS = {1e-3: "1 ms", 1: "1 s", 3600: "1 h"}


class CostView(View):
    watched = ("opened",)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.questions = Questions(Campaign(), self._reckon)
        self._counted, self._timed, self._operations = Text(), Text(), Text()
        self.board = Board("cost", "290px")
        self.body = row(
            card("Your search", self.questions.panel, help=Campaign.summary, width=320),
            column(
                row(
                    card("Counted in operations", self._counted),
                    card("Timed on this machine", self._timed),
                ),
                self.board.panel,
                card(
                    "The counts", self._operations, help="Equations of Miller, Simpson and Yukish."
                ),
            ),
            styles={"gap": "20px"},
        )

    def refresh(self) -> None:
        inputs = len(self.session.snapshot.encoding.varied)
        most = next(one.high for one in Campaign.settings() if one.name == "inputs")
        self.questions.answer("inputs", min(inputs, most or inputs))

    def _reckon(self) -> None:
        campaign, jobs = self.questions.value, self.session.jobs
        self._timed.set_text("Timing real fits and searches.", "help")
        jobs.latest(
            "counted",
            lambda: (cost.counted(campaign), _charts(campaign), cost.operation_table(campaign)),
            lambda found: self._draw(*found),
            label="Counting",
        )
        jobs.latest(
            "timed",
            lambda: cost.measured(campaign),
            lambda verdict: self._timed.set_text(
                _in_words(
                    verdict, {"Fitting and searching": cost.duration(verdict.overhead_seconds)}
                )
            ),
            label="Timing",
            failed=lambda error: self._timed.set_text(explain(error), "help"),
        )

    def _draw(
        self, verdict: Verdict, charts: list[Chart], counts: list[tuple[str, Fraction]]
    ) -> None:
        self._counted.set_text(
            _in_words(verdict, {"Operations": f"{float(verdict.operations or 0):.3g}"})
        )
        self.board.show([charts])
        self._operations.set_text(
            plain_table((), [(label, _exactly(count)) for label, count in counts])
        )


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
        chart.line("Direct search", seconds, [one.direct_seconds for one in verdicts], "second"),
        chart.line("With a surrogate", seconds, [one.with_surrogate_seconds for one in verdicts]),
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
                [one.break_even_seconds for one in verdicts],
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
