"""Each input's distribution as it was read, and the correlations between them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import param
from panel.viewable import Viewer

from surrogate_app.plots import chart
from surrogate_app.plots.canvas import Board
from surrogate_app.plots.chart import Chart
from surrogate_app.state.session import Session
from surrogate_app.studies.problem_edits import with_correlation
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.binding import field, offer
from surrogate_app.widgets.elements import Text, card, plain_table, row, toolbar
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.scatter.text import scatter_in_words
from surrogate_core.search.snapshot import Snapshot

_IN_A_ROW, _MOST_DRAWN = 3, 6
_PLACES = {"As far as scatter reaches": True, "Only within the bounds": False}


class ScatterCard(Viewer):
    """It shows only while an input scatters. Call `refresh` when the session's snapshot changes."""

    names = param.List([], doc="The inputs that scatter.")
    first_drawn: Any = param.Selector(
        label="Drawn", doc="The inputs whose distributions are shown."
    )
    words, pairs = param.String(), param.String()
    one: Any = param.Selector(label="Correlation of", doc="An input that scatters.")
    other: Any = param.Selector(label="with", doc="Another input that scatters.")
    correlation = param.String(label="is", doc="From -1 to 1; 0 removes it.")
    beyond: Any = param.Selector(
        objects=_PLACES,
        label="Runs may go",
        doc="Parts near a bound scatter beyond it.",
    )

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._drawn: object = None
        self._plots = row()
        self._boards: dict[int, Board] = {}
        has_pairs = param.bind(lambda names: len(names) > 1, self.param.names)
        self.panel = card(
            "Scatter",
            self._plots,
            row(Text(self.param.words), Text(self.param.pairs)),
            toolbar(
                field(self.param.one, width=170, visible=has_pairs),
                field(self.param.other, width=170, visible=has_pairs),
                field(self.param.correlation, width=90, placeholder="0.5", visible=has_pairs),
                button("Set correlation", self._set_correlation, visible=has_pairs),
                field(self.param.beyond, self._set_beyond, width=240),
                field(self.param.first_drawn, self._draw, hide_single=True, width=200),
            ),
            help="To cap a risk, add a limit such as P(stress > 250) <= 1e-3. To seek a steady "
            "result, compute and minimise one such as bad_day = mean(sag) + 3 * std(sag).",
            visible=param.bind(bool, self.param.names),
        )

    def __panel__(self) -> Any:
        return self.panel

    def refresh(self) -> None:
        problem = self._session.snapshot.problem
        scatter = problem.scatter
        self.names = names = list(scatter.names)
        if not names:
            return
        read = [
            (problem.label(name), scatter_in_words(found, is_added=name not in scatter.uncertain))
            for name, found in zip(names, scatter.distributions, strict=True)
        ]
        pairs = [(*pair, value) for pair, value in problem.correlations.items()]
        self.param.update(
            words=plain_table(["Input", "Read as"], read),
            pairs=plain_table(["Input", "and", "Correlation"], pairs) if pairs else "",
            beyond=problem.runs_beyond_bounds,
        )
        offer(self.param.one, names)
        offer(self.param.other, names, *(n for n in (self.other, *names) if n != self.one))
        groups = [(at, names[at : at + _MOST_DRAWN]) for at in range(0, len(names), _MOST_DRAWN)]
        offer(self.param.first_drawn, {f"{some[0]} to {some[-1]}": at for at, some in groups})
        self._draw(self.first_drawn)

    def _draw(self, first: int) -> None:
        problem = self._session.snapshot.problem
        names = problem.scatter.names[first : first + _MOST_DRAWN]
        if (drawn := [(problem.label(name), problem.input(name)) for name in names]) == self._drawn:
            return
        self._drawn, charts = drawn, [density_chart(problem, name) for name in names]
        rows = [charts[at : at + _IN_A_ROW] for at in range(0, len(charts), _IN_A_ROW)]
        if len(rows) not in self._boards:
            self._boards[len(rows)] = Board("scatter", f"{150 * len(rows)}px")
        self._boards[len(rows)].show(rows)
        self._plots.objects = [self._boards[len(rows)].panel]

    def _change(self, edit: Callable[[Snapshot], Problem]) -> None:
        self._session.change(lambda study: study.configure(problem=edit(study.snapshot())))

    def _set_correlation(self) -> None:
        if self.one == self.other or not self.correlation.strip():
            self._session.notify("Choose two different inputs, and type their correlation.")
        else:
            pair = self.one, self.other
            self._change(partial(with_correlation, pair=pair, text=self.correlation))

    def _set_beyond(self, allowed: bool) -> None:
        self._change(lambda snapshot: replace(snapshot.problem, runs_beyond_bounds=allowed))


def density_chart(problem: Problem, name: str) -> Chart:
    item = problem.input(name)
    found, label = item.scattering, problem.label(name)
    assert found is not None
    ends = chart.padded(found.from_standard(np.array([-3.3, 3.3])), share=0.06)
    x = np.linspace(*ends, 241)
    density = np.nan_to_num(found.pdf(x), posinf=0)
    if not item.is_uncertain:
        label = f"% added to {name}" if found.is_share else f"added to {label}"
    x, height = x * (100 if found.is_share else 1), density / density.max()
    layers = [chart.band("", x, 0, height), chart.line("", x, height)]
    return Chart(
        "", label, "density", layers, x_range=(x[0], x[-1]), y_range=(0, 1.1), y_ticks={0: ""}
    )
