"""Cross-validation of the chosen surrogate, what was tuned, and which inputs matter."""

from functools import partial
from typing import Any

import numpy as np

from surrogate_app.plots.base import fill
from surrogate_app.plots.legends import series_legend
from surrogate_app.plots.series import Series, SeriesPlot
from surrogate_app.plots.validation import ValidationPlots
from surrogate_app.state.session import Session
from surrogate_app.studies import problem_edits as columns
from surrogate_app.views.base import View
from surrogate_app.views.model.findings import Findings, findings
from surrogate_app.views.model.measures import measures_of
from surrogate_app.widgets.actions import button, download_button
from surrogate_app.widgets.elements import (
    Text,
    bullets,
    card,
    column,
    figures,
    plain_table,
    row,
    toolbar,
)
from surrogate_core.accuracy.diagnostics import Diagnosis
from surrogate_core.export import to_json, to_module

_TONES = {"good": "success", "fair": "warning", "poor": "error"}
_MOST_CURVES = 8
# A curve falls without end away from its peak; only the top is worth seeing.
_LIKELIHOOD_DEPTH = 30
_HEIGHT = 270
_DROPPING = "For this output. Dropping an input holds it fixed for every output."


class AccuracyView(View):
    watched = ("snapshot", "output", "selected")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._found: Findings | None = None
        self._verdict, self._measures, self._notes = Text(), Text(), Text(kind="info")
        self._plots = ValidationPlots(_HEIGHT, lambda run: session.param.update(selected=run))
        self._likelihood = SeriesPlot("likelihood", _HEIGHT, x_axis_type="log")
        self._likelihood.label("Likelihood over each θ", "θ", "Log likelihood")
        self._peaks = self._likelihood.source("tuned", "x", "y", "colour")
        self._likelihood.figure.scatter("x", "y", source=self._peaks, color="colour", size=9)
        scrolling = {"max-height": "260px", "overflow": "auto"}
        self._key, self._ranking, self._tuned = (
            Text(),
            Text(styles=scrolling),
            Text(styles=scrolling),
        )
        self._drops = toolbar()
        exports = [
            download_button("Python module", partial(self._export, to_module, "py")),
            download_button("JSON", partial(self._export, to_json, "json")),
        ]
        plots = self._plots.fit.pane, self._plots.residuals.pane
        self._details = column(
            row(*plots, column(self._likelihood.pane, self._key, styles={"gap": "0"})),
            self._notes,
            row(
                card("Inputs, strongest first", self._ranking, self._drops, help=_DROPPING),
                card("What was tuned", self._tuned),
            ),
        )
        self.body = column(self._verdict, toolbar(self._measures, *exports), self._details)

    def refresh(self) -> None:
        snapshot, output = self.session.snapshot, self.session.output
        if not self.has_results():
            return
        self._details.visible = output not in snapshot.problem.computed
        if output in snapshot.problem.computed:
            self._offer_export_only(output, snapshot.problem.computed[output])
            return
        if self._found and self._found.snapshot is snapshot and self._found.output == output:
            self.session.jobs.drop(self)
            self.show_body()
            self._draw(self._found)
        else:
            self.compute(partial(findings, snapshot, output), self._draw, "Cross-validating")

    def _offer_export_only(self, output: str, formula: str) -> None:
        self.session.jobs.drop(self)
        self._verdict.set_text(
            f"{output} is computed exactly, as {formula}. To check a model, choose a measured "
            "output in the sidebar.",
            "info",
        )
        self._measures.set_text("")
        self.show_body()

    def _draw(self, found: Findings) -> None:
        self._found, validation = found, found.validation
        self._verdict.set_text(
            f"{validation.verdict} By {validation.method}.", _TONES[validation.trust]
        )
        self._measures.set_text(figures(measures_of(validation)))
        runs, label = (
            found.snapshot.done_runs(found.output),
            found.snapshot.problem.label(found.output),
        )
        self._plots.show(validation, runs, label, self.session.selected)
        self._notes.set_text(bullets(found.notes))
        self._tuned.set_text(plain_table([], found.tuned.items()))
        self._draw_likelihood(found.diagnosis)
        self._draw_ranking(found.diagnosis)

    def _draw_likelihood(self, diagnosis: Diagnosis) -> None:
        curves = sorted(diagnosis.curves, key=lambda curve: -curve.theta)[:_MOST_CURVES]
        series = self._likelihood.show(
            [Series(curve.label, curve.thetas, curve.log_likelihoods) for curve in curves]
        )
        peaks = [np.interp(curve.theta, curve.thetas, curve.log_likelihoods) for curve in curves]
        fill(self._peaks, x=[c.theta for c in curves], y=peaks, colour=[s.colour for s in series])
        if curves:
            values = np.concatenate([curve.log_likelihoods for curve in curves])
            top = np.nanmax(values)
            depth = min(top - np.nanmin(values), _LIKELIHOOD_DEPTH + top - min(peaks)) or 1.0
            self._likelihood.figure.y_range.update(start=top - 1.05 * depth, end=top + 0.08 * depth)
        self._key.set_text(series_legend(series))

    def _draw_ranking(self, diagnosis: Diagnosis) -> None:
        rows = [
            (one.name, one.theta, f"{one.effect:.0%}" + " (idle)" * one.idle)
            for one in sorted(diagnosis.inputs, key=lambda one: -one.effect)
        ]
        self._ranking.set_text(plain_table(["Input", "θ", "Effect, of the output's spread"], rows))
        idle = [one.name for one in diagnosis.inputs if one.idle][-_MOST_CURVES:]
        drops = [button(f"Drop {name}", partial(self._drop, name), size="small") for name in idle]
        self._drops.param.update(objects=drops, visible=bool(drops))

    def _drop(self, name: str) -> None:
        """A dropped input is held fixed, so that suggestions are still whole designs."""
        self.session.change(
            lambda study: study.configure(
                problem=columns.with_cell(study.snapshot(), name, "kind", "Fixed")
            ),
            lambda _: self.session.notify(f"{name} is now held fixed. Undo is under Data, Runs."),
        )

    def _export(self, write: Any, suffix: str) -> tuple[str, bytes]:
        snapshot, output = self.session.snapshot, self.session.output
        return f"model.{suffix}", write(snapshot, output=output).encode()
