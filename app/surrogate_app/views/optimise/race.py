"""Criteria, or sizes of the first plan, raced on a test problem over several seeds."""

from functools import partial

import numpy as np
import panel as pn

from surrogate_app.plots.legends import series_legend
from surrogate_app.plots.series import Series, SeriesPlot
from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import BORDER, Text, card, column, empty_state, plain_table, row
from surrogate_app.widgets.fields import select, set_without_callback, text_field, whole_field
from surrogate_core.advice.race import Standings, by_criterion, by_plan_size, race
from surrogate_core.base.errors import InputError
from surrogate_core.search import CRITERIA, Strategy
from surrogate_core.search.snapshot import Snapshot
from surrogate_core.search.strategy import PLAN_SIZE
from surrogate_core.testbed import EXAMPLES

_FAVOURITES = ("ei", "pi", "min-prediction", "hypervolume-ei", "pareto-ei", "random-scalarisation")
_MOST_ENTRANTS = 8
_LIST = {
    "max-height": "215px",
    "overflow": "auto",
    "padding": "6px 8px",
    "border": BORDER,
    "border-radius": "7px",
}


class RaceView(View):
    watched = ("opened",)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        quick = {one.title: slug for slug, one in EXAMPLES.items() if one.truth is not None}
        self._problem = select(
            "Test problem", quick, self._offer, "Runs are free here, so seeds can be many."
        )
        kinds = {"Criteria": True, "Sizes of the first plan": False}
        self._kind = select("Race between", kinds, self._offer, "All else is the same for each.")
        self._criteria = pn.widgets.CheckBoxGroup(
            margin=0,
            sizing_mode="stretch_width",
            styles=_LIST,
        )
        help = Text(f"Tick up to {_MOST_ENTRANTS} entrants.", "help")
        self._entrants = column(self._criteria, help, styles={"gap": "3px"})
        self._sizes = text_field(
            "Plan sizes", help="From 2, separated by commas.", value="2, 5, 10"
        )
        self._budget = whole_field("Runs each", help="Plan included.", value=15, start=3, end=200)
        self._seeds = whole_field("Seeds", help="Repeats of each.", value=5, start=1, end=50)
        self._plot, self._key, self._table = SeriesPlot("race", 380), Text(), Text()
        self._plot.pane.visible = False
        self._key.set_text(
            empty_state(
                "Which search gets there first?",
                "Choose the entrants, then press “Start the race”.",
            )
        )
        form = card(
            "",
            self._problem,
            self._kind,
            self._entrants,
            self._sizes,
            row(self._budget, self._seeds),
            button("Start the race", self._start, primary=True),
            width=300,
        )
        self.body = row(form, column(self._plot.pane, self._key, self._table))

    def refresh(self) -> None:
        example = self.session.example
        if example and example.slug in self._problem.values:
            set_without_callback(self._problem, value=example.slug)
        self._offer()

    def _offer(self, _: object = None) -> None:
        empty = Snapshot(EXAMPLES[self._problem.value].problem, ())
        able = {
            one.title: one.slug
            for one in CRITERIA
            if not empty.refusal(Strategy(criterion=one.slug))
        }
        if able != self._criteria.options:
            chosen = [slug for slug in _FAVOURITES if slug in able.values()][:3]
            self._criteria.param.update(options=able, value=chosen)
        self._entrants.visible, self._sizes.visible = self._kind.value, not self._kind.value

    def _start(self) -> None:
        if self._kind.value:
            entrants = by_criterion(self._criteria.value)
        else:
            sizes = [
                PLAN_SIZE.checked(part) for part in self._sizes.value.replace(",", " ").split()
            ]
            entrants = by_plan_size(sizes)
        if len(entrants) > _MOST_ENTRANTS:
            raise InputError(f"A race has room for {_MOST_ENTRANTS} entrants. Remove some.")
        example, jobs = EXAMPLES[self._problem.value], self.session.jobs
        budget, seeds = self._budget.value or 0, self._seeds.value or 0

        def run() -> None:
            for standings in race(example, entrants, budget, seeds):
                jobs.post(partial(self._draw, example.title, standings))

        jobs.latest("race", run, label="Racing")

    def _draw(self, title: str, standings: Standings) -> None:
        series = [
            Series(name, np.arange(1, len(one.median) + 1), one.median, band=(one.low, one.high))
            for name, one in standings.entrants.items()
        ]
        self._plot.pane.visible = True
        self._plot.label(f"{title}: median and quartiles over the seeds", "Runs", standings.measure)
        self._key.set_text(series_legend(self._plot.show(series)))
        rows = [
            (name, len(one.curves), *(float(edge[-1]) for edge in (one.median, one.low, one.high)))
            for name, one in standings.entrants.items()
        ]
        headers = ["Entrant", "Seeds", "Final median", "Lower quartile", "Upper quartile"]
        self._table.set_text(plain_table(headers, rows))
