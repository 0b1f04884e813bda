"""Held-out predictions against the results, and their residuals."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from bokeh.models.annotations.geometry import BoxAnnotation, Slope, Span

from surrogate_app.plots.base import Plot, fill, finite
from surrogate_app.plots.markers import MOST_MARKERS, RunMarkers
from surrogate_app.widgets import theme
from surrogate_core.models.validation import Validation
from surrogate_core.numerics.folds import at_most
from surrogate_core.problem.runs import Run


class ValidationPlots:
    """`select` receives the ID of a run that is clicked."""

    def __init__(self, height: int, select: Callable[[int], object]) -> None:
        self.fit, self.residuals = Plot("validation", height), Plot("residuals", height)
        guide: dict[str, Any] = {"line_color": theme.GREY, "line_dash": "dashed", "line_width": 1.5}
        self.fit.figure.add_layout(Slope(gradient=1, y_intercept=0, **guide))
        self._bars = self.fit.source("intervals", "x", "low", "high")
        self.fit.figure.segment(
            "x", "low", "x", "high", source=self._bars, color=theme.BLUE, alpha=0.4, line_width=2
        )
        self._expected = BoxAnnotation(bottom=-3, top=3, fill_color=theme.GREEN, fill_alpha=0.1)
        self.residuals.figure.add_layout(self._expected)
        self.residuals.figure.add_layout(Span(location=0, **guide))
        self._markers = [RunMarkers(self.fit), RunMarkers(self.residuals)]
        for plot, markers in zip((self.fit, self.residuals), self._markers, strict=True):
            plot.figure.xaxis.ticker.desired_num_ticks = 4
            markers.on_select(plot, select)

    def show(
        self, validation: Validation, runs: Sequence[Run], label: str, selected: int | None
    ) -> None:
        """Draw a validation. `runs` are those of the validated sample."""
        few = at_most(MOST_MARKERS, len(validation.rows))
        shown = [runs[row] for row in validation.rows[few]]
        actual, predicted = validation.actual[few], finite(validation.predicted[few])
        self.fit.label("Predicted against actual", f"Actual {label}", "Predicted when held out")
        self._markers[0].show(shown, actual, predicted, selected=selected)
        fill(self._bars)
        if validation.low is not None and validation.high is not None:
            reach = 2 * np.ptp(actual)
            low, high = (
                edge[few].clip(actual.min() - reach, actual.max() + reach)
                for edge in (validation.low, validation.high)
            )
            fill(self._bars, x=actual, low=low, high=high)
        standardised = validation.residuals is not None
        errors = actual - predicted if validation.residuals is None else validation.residuals[few]
        self._expected.visible = standardised
        title = "Standardised residuals" if standardised else "Residuals"
        self.residuals.label(
            title, f"Predicted {label}", "Standard errors" if standardised else label
        )
        self._markers[1].show(shown, predicted, finite(errors), selected=selected)
