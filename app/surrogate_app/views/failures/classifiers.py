"""Every classifier's map and cross-validated scores, side by side."""

from textwrap import shorten
from typing import Any

import param

from surrogate_app.plots.canvas import Board
from surrogate_app.plots.chart import Chart
from surrogate_app.state.session import Session
from surrogate_app.views.failures import maps
from surrogate_app.views.slices.view import SliceView
from surrogate_app.widgets.elements import Text, column, plain_table, row
from surrogate_app.widgets.forms import MethodForm
from surrogate_core.accuracy.failures import ClassifierScore, compare_classifiers, failure_drivers
from surrogate_core.classifiers import CLASSIFIERS
from surrogate_core.explore.slices import Slice, default_design

_HEADERS = ("Classifier", "Accuracy", "Balanced accuracy", "AUC", "Brier score")
_EXPLANATION = (
    "Each map's title gives its accuracy, with each run predicted without itself, in five folds. "
    "Balanced accuracy counts failed and good runs equally. An AUC of 1 ranks every failure above "
    "every success, and 0.5 is guessing. The Brier score is the squared error of the chances; the "
    "lowest comes first."
)
_ACROSS = 4


class ClassifiersView(SliceView):
    watched = ("snapshot", "point")

    table = param.String()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._scored: tuple[object, list[ClassifierScore]] = None, []
        self._choice = MethodForm(
            "The search uses", CLASSIFIERS, lambda chosen: session.choose(classifier=chosen)
        )
        self.board = Board("classifier", "440px")
        self.body = column(
            row(*self.input_menus(170), self._choice.menu),
            self.results(self.board.panel, Text(self.param.table), Text(_EXPLANATION, "help")),
        )

    def refresh(self) -> None:
        if not maps.has_both_outcomes(self):
            return
        snapshot, point = self.session.snapshot, self.session.point
        self._choice.value = snapshot.strategy.classifier
        names = self.chosen_inputs(list(snapshot.encoding.columns))
        scored_on, scores = self._scored
        runs = snapshot.problem.inputs, snapshot.runs

        def work() -> tuple[list[ClassifierScore], Slice, list[Chart], dict[str, Any]]:
            found = scores if runs == scored_on else list(compare_classifiers(snapshot))
            chosen = names or maps.strongest(snapshot, failure_drivers(snapshot))
            cut = Slice(snapshot.encoding, chosen, point or default_design(snapshot), 41)
            charts = [
                maps.chance_chart(
                    f"{shorten(score.classifier.title, 22, placeholder='…')}: {score.accuracy:.0%}",
                    cut,
                    score.model.probability(cut.points),
                )
                for score in found
            ]
            marks = maps.run_markers(snapshot, cut)
            return (
                found,
                cut,
                charts,
                marks | {"size": 0.65 * marks["size"], "width": 0.7 * marks["width"]},
            )

        self.compute(work, lambda found: self._draw(runs, *found), "Cross-validating")

    def _draw(
        self,
        runs: object,
        scores: list[ClassifierScore],
        cut: Slice,
        charts: list[Chart],
        marks: dict[str, Any],
    ) -> None:
        self._scored = runs, scores
        self.offer_inputs(list(cut.encoding.columns), cut.names, maps.CURVE_LABEL)
        self.board.show([charts[at : at + _ACROSS] for at in range(0, len(charts), _ACROSS)], marks)
        rows = [
            (
                score.classifier.title,
                f"{score.accuracy:.0%}",
                f"{score.balanced_accuracy:.0%}",
                f"{score.auc:.2f}",
                f"{score.brier:.3f}",
            )
            for score in sorted(scores, key=lambda score: score.brier)
        ]
        self.table = plain_table(_HEADERS, rows)
