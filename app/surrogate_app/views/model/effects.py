"""Which effects stand out from the noise, as an experimenter's regression has it."""

from functools import partial
from typing import Any

import numpy as np
import param
from scipy.special import ndtri

from surrogate_app.plots import chart
from surrogate_app.plots.canvas import Board
from surrogate_app.plots.chart import Chart
from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.widgets.binding import field
from surrogate_app.widgets.elements import Text, bullets, card, column, number, plain_table, row
from surrogate_core.accuracy.effects import LEVEL, Effects, Term, effects

_ORDERS = {"What the runs allow": 0, "Main effects": 1, "With pairs and squares": 2}
_MOST_BARS, _MOST_ROWS = 15, 100
_CODING = "Inputs run from −1 to 1, so an input's estimate is half its change between the bounds."


class EffectsView(View):
    redraw_on = ("order",)

    order: Any = param.Selector(objects=_ORDERS, label="Terms", doc="Which effects to estimate.")
    summary, notes, terms, anova = (param.String() for _ in range(4))

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.board = Board("effects", "340px")
        self.body = column(
            row(
                Text(self.param.summary, "info", visible=self.succeeded),
                field(self.param.order, width=230),
            ),
            self.results(
                self.board.panel,
                Text(self.param.notes, "help"),
                row(
                    card("Estimates", Text(self.param.terms), help=_CODING),
                    card("Analysis of variance", Text(self.param.anova)),
                ),
            ),
        )

    def refresh(self) -> None:
        if self.has_results():
            session = self.session
            work = partial(effects, session.snapshot, session.output, self.order or None)
            self.compute(work, self._draw, "Estimating the effects")

    def _draw(self, found: Effects) -> None:
        terms = [(t.term, t.estimate, t.std_error, _p_text(t.p)) for t in found.terms]
        lines = [(r.source, r.df, r.sum_of_squares, r.f, _p_text(r.p)) for r in found.anova]
        cut = f"The tables stop at {_MOST_ROWS} terms; `surrogate effects` prints them all."
        self.param.update(
            summary=found.summary,
            notes=bullets(found.notes + [cut] * (len(terms) > _MOST_ROWS)),
            terms=plain_table(["Term", "Estimate", "Standard error", "p"], terms[:_MOST_ROWS]),
            anova=plain_table(
                ["Source", "df", "Sum of squares", "F", "p"],
                lines if len(lines) <= _MOST_ROWS else lines[: _MOST_ROWS - 4] + lines[-4:],
            ),
        )
        shown = [term for term in found.terms if term.is_effect] or found.terms
        shown = sorted(shown, key=_size)
        self.board.show([[_pareto(shown[-_MOST_BARS:], found), _half_normal(shown, found)]])


def _size(term: Term) -> float:
    return abs(term.estimate if term.t is None else term.t)


def _size_label(found: Effects) -> str:
    return "Size of the estimate" + ", in standard errors" * (found.critical_t is not None)


def _pareto(terms: list[Term], found: Effects) -> Chart:
    sizes, rows = np.array([_size(term) for term in terms]), np.arange(len(terms))
    low, high = np.column_stack([0 * sizes, rows - 0.35]), np.column_stack([sizes, rows + 0.35])
    rises = np.array([term.estimate > 0 for term in terms])
    threshold = [] if found.critical_t is None else [found.critical_t]
    layers = [
        chart.boxes("Positive", low[rises], high[rises], "prediction", 0.75),
        chart.boxes("Negative", low[~rises], high[~rises], "second", 0.75),
        chart.upright(f"p = {LEVEL}", threshold, "failed"),
    ]
    return Chart(
        "Largest effects",
        _size_label(found),
        "",
        layers,
        x_range=(0, chart.padded(0, sizes, threshold)[1]),
        y_range=(-0.6, len(terms) - 0.4),
        y_ticks={float(at): term.term[:28] for at, term in enumerate(terms)},
    )


def _half_normal(terms: list[Term], found: Effects) -> Chart:
    sizes = np.array([_size(term) for term in terms])
    expected = ndtri(0.5 + (np.arange(len(terms)) + 0.5) / len(terms) / 2)
    clear = sizes > (found.critical_t or np.inf)
    slope = 1.0 if found.critical_t else float(np.median(sizes) / np.median(expected))
    ends = np.array([0, expected[-1]])
    layers = [
        chart.line("Noise alone", ends, slope * ends, "truth", "dashed"),
        chart.dots("Could be noise", expected[~clear], sizes[~clear], "truth"),
        chart.dots("Clear effect", expected[clear], sizes[clear], "criterion"),
    ]
    return Chart("Half-normal plot", "Size expected from noise", _size_label(found), layers)


def _p_text(p: float | None) -> str:
    return "" if p is None else "under 0.0001" if p < 1e-4 else number(p, 2)
