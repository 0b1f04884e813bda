"""Each past suggestion's forecast beside its result."""

from functools import partial

import numpy as np
import param

from surrogate_app.plots.base import Plot, fill
from surrogate_app.report.trust import bands_table
from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.widgets import theme
from surrogate_app.widgets.elements import Text, bullets, card, column, number, plain_table, row
from surrogate_app.widgets.references import is_set
from surrogate_core.accuracy.track_record import PastPrediction, TrackRecord, track_record
from surrogate_core.models.forecasting.chances import chance_text
from surrogate_core.models.forecasting.forecast import TITLES

_MOST_RUNS = 200
_SCROLLING = {"max-height": "340px", "overflow": "auto"}
_HELD = {True: "yes", False: "no", None: None}
_KEY = "Bars are the 95% intervals. A dot is a result inside its interval, and a cross one outside."
_HOW_TO_START = (
    "Press “Suggest next runs” once the model has results, and enter the new results under "
    "Optimise. Each forecast then appears here beside its result."
)


class TrackRecordView(View):
    summary, tone = param.String(), param.String("info")
    bands, table = param.String(), param.String()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._plot = plot = Plot("track record", 270)
        self._bars = plot.source("forecasts", "x", "low", "high", "predicted")
        self._results = plot.source("outcomes", "x", "y", "marker", "colour")
        bar = {"source": self._bars, "color": theme.BLUE}
        plot.figure.segment("x", "low", "x", "high", alpha=0.35, line_width=5, **bar)
        plot.figure.scatter("x", "predicted", marker="dash", size=12, line_width=2, **bar)
        plot.figure.scatter(
            "x", "y", source=self._results, marker="marker", color="colour", size=8, line_width=2
        )
        plot.figure.xaxis.ticker.min_interval = 1
        self.body = column(
            Text(self.param.summary, self.param.tone),
            row(
                column(plot.pane, Text(_KEY, "help"), styles={"gap": "0"}),
                card(
                    "Did the chances come true?",
                    Text(self.param.bands),
                    width=430,
                    visible=is_set(self.param.bands),
                ),
            ),
            card("Newest first", Text(self.param.table, styles=_SCROLLING)),
        )

    def refresh(self) -> None:
        snapshot, output = self.session.snapshot, self.session.number_output
        draw = partial(self._draw, output, snapshot.problem.label(output))
        self.compute(partial(track_record, snapshot), draw, "Reviewing the forecasts")

    def _draw(self, output: str, label: str, record: TrackRecord) -> None:
        if not record.predictions and not record.chances:
            self.show_empty("No forecast to check yet", _HOW_TO_START)
            return
        shown = [past for past in record.predictions if past.output == output][-_MOST_RUNS:]
        self.param.update(
            summary=bullets(record.summary),
            tone="warning" if record.is_overconfident else "info",
            bands=bands_table(record) if record.chances else "",
            table=_table(record, shown, label),
        )
        self._plot.label("Forecasts and results", "Run", label)
        runs, predicted, low, high, results = (
            np.array([getattr(past, name) for past in shown], dtype=float)
            for name in ("run", "predicted", "low", "high", "result")
        )
        # One wide early interval would otherwise flatten all the results.
        if shown and (reach := 2 * np.ptp([*results, *predicted])):
            low, high = (
                end.clip(results.min() - reach, results.max() + reach) for end in (low, high)
            )
        fill(self._bars, x=runs, low=low, high=high, predicted=predicted)
        fill(
            self._results,
            x=runs,
            y=results,
            marker=["x" if past.held is False else "circle" for past in shown],
            colour=[theme.ORANGE if past.held is False else theme.BLUE for past in shown],
        )


def _table(record: TrackRecord, predictions: list[PastPrediction], label: str) -> str:
    outcomes = {
        (past.run, past.event): f"{chance_text(past.chance)}: {_HELD[past.happened]}"
        for past in record.chances
    }
    events = [event for event in TITLES if any(event == key[1] for key in outcomes)]
    cells = {
        past.run: [
            past.predicted,
            None if past.low is None else f"{number(past.low)} to {number(past.high)}",
            past.result,
            _HELD[past.held],
        ]
        for past in predictions
    }
    runs = sorted({*cells, *(run for run, _ in outcomes)}, reverse=True)[:_MOST_RUNS]
    headers = ["Run", f"Predicted {label}", "95% interval", "Result", "Inside?"]
    return plain_table(
        [*headers, *(f"{TITLES[event]}: did it?" for event in events)],
        [
            [run, *cells.get(run, [None] * 4), *(outcomes.get((run, event)) for event in events)]
            for run in runs
        ],
    )
