"""Runs of a one-input problem, and the charts of them that the lessons share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from surrogate_app.lessons.lesson import Attempt
from surrogate_app.plots import chart
from surrogate_app.plots.chart import Chart, Layer
from surrogate_core.evaluators import RunFailed
from surrogate_core.numerics import Array
from surrogate_core.numerics.measures import rms
from surrogate_core.problem.runs import Run, State
from surrogate_core.search import Strategy
from surrogate_core.search.snapshot import Snapshot
from surrogate_core.surrogates import Kriging
from surrogate_core.surrogates.model import Prediction
from surrogate_core.testbed import Example

GRID = np.linspace(0, 1, 241)[:, None]


@dataclass(frozen=True)
class Trial:
    """`positions` are the runs' inputs, in the problem's units."""

    example: Example
    positions: Sequence[float]
    seed: int = 0

    @classmethod
    def of(cls, attempt: Attempt, start: Any, example: Example | None = None) -> "Trial":
        """Run the problem at the fractions `start` of its range, then at the student's points."""
        example = example or attempt.example
        item: Any = example.problem.inputs[0]
        first = item.low + np.asarray(start) * (item.high - item.low)
        return cls(example, [*first.tolist(), *attempt.added], attempt.seed)

    @property
    def input(self) -> str:
        return self.example.problem.input_names[0]

    @property
    def output(self) -> str:
        return self.example.problem.objectives[0].name

    @cached_property
    def x(self) -> Array:
        """The points of `GRID`, in the problem's units."""
        item: Any = self.example.problem.inputs[0]
        return item.low + GRID[:, 0] * (item.high - item.low)

    @cached_property
    def truth(self) -> Array:
        return self.truth_at(self.x)

    @property
    def minimum(self) -> float:
        """The true minimum, found on a grid so fine that no run is seen to beat it."""
        return float(np.fmin.reduce(self.truth_at(np.linspace(self.x[0], self.x[-1], 10_001))))

    def truth_at(self, x: Array, output: str | None = None) -> Array:
        assert self.example.truth is not None
        return self.example.truth({self.input: x})[output or self.output]

    @cached_property
    def runs(self) -> tuple[Run, ...]:
        return tuple(self._run(number, x) for number, x in enumerate(self.positions, 1))

    def results(self, output: str | None = None) -> tuple[Array, Array]:
        """Return the inputs and one output of the runs that worked."""
        done = [run for run in self.runs if run.state == State.DONE]
        pairs = [(run.inputs[self.input], run.outputs[output or self.output]) for run in done]
        x, y = np.reshape(pairs, (-1, 2)).T
        return x, y

    @property
    def failed(self) -> list[float]:
        return [run.inputs[self.input] for run in self.runs if run.state == State.FAILED]

    def snapshot(self, **strategy: Any) -> Snapshot:
        """Return the runs with a strategy, by default the textbook Kriging of the lessons."""
        noise = None if self.example.noise else 0.0
        strategy = {
            "surrogate": Kriging(kernel="gaussian", noise=noise, calibrate=False)
        } | strategy
        return Snapshot(self.example.problem, self.runs, Strategy(**strategy), self.seed)

    def predict(self, **strategy: Any) -> Prediction:
        return self.snapshot(**strategy).predict(self.output, GRID)

    def error(self, predicted: Array) -> float:
        """Return the root mean square distance from the truth, where there is one."""
        return rms((predicted - self.truth)[np.isfinite(self.truth)])

    def chart(
        self, title: str, *layers: Layer, hidden: bool = False, also_in_view: Any = (), **shape: Any
    ) -> Chart:
        """Chart the truth, `layers` and the runs. A hidden truth does not set the range."""
        x, y = self.results()
        low, high = chart.padded([] if hidden else self.truth, y, also_in_view, share=0.18)
        truth = [
            chart.line("Truth", self.x, self.truth, "truth", "dashed"),
            chart.strips("Runs fail", self.x, np.isnan(self.truth), "failed"),
        ]
        marks = [
            chart.runs("Run", x, y),
            chart.runs("Failed run", self.failed, low + 0.04 * (high - low), "failed"),
        ]
        layers = (*truth * (not hidden), *layers, *marks)
        return self.along(title, self.output, layers, y_range=(low, high), **{"height": 2} | shape)

    def along(self, title: str, y_label: str, layers: Sequence[Layer], **shape: Any) -> Chart:
        """Return a chart of any layers over the input's range."""
        shape = {"x_label": self.input, "x_range": chart.padded(self.x, share=0.015)} | shape
        return Chart(title, y_label=y_label, layers=layers, clickable=True, **shape)

    def curves(self, prediction: Prediction, label: str = "Prediction") -> list[Layer]:
        mean = chart.line(label, self.x, prediction.mean)
        if prediction.std is None:
            return [mean]
        return [chart.band("95% interval", self.x, *prediction.interval()), mean]

    def _run(self, number: int, x: float) -> Run:
        inputs = {self.input: x}
        try:
            outputs = self.example.evaluate(inputs, np.random.default_rng([self.seed, number]))
        except RunFailed as failure:
            return Run(number, inputs, state=State.FAILED, failure=failure.reason)
        return Run(number, inputs, outputs, State.DONE)


def evenly(count: int) -> Array:
    return np.linspace(0, 1, count)
