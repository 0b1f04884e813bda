"""A lesson on calibration: what a measurement can and cannot tell."""

from functools import lru_cache
from typing import Any

import numpy as np

from surrogate_app.lessons.knobs import Slider, run_count
from surrogate_app.lessons.lesson import Attempt, Lesson, Scene
from surrogate_app.plots import chart
from surrogate_app.plots.chart import Chart
from surrogate_core.explore.calibration import calibration
from surrogate_core.numerics import Array
from surrogate_core.problem.curves.output import Curve
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.inputs import Real
from surrogate_core.problem.matches import Match
from surrogate_core.search.snapshot import Snapshot
from surrogate_core.study import Study

_TRUE = {"final rise": 40.0, "rate": 0.5}
_RISE, _RATE = (20, 80), (0.2, 1.2)
_TIMES = np.linspace(0, 10, 101)
_READINGS, _FIRST_PLAN = 16, 5


def draw(attempt: Attempt) -> Scene:
    snapshot = _searched(attempt["duration"], attempt["noise"], attempt.seed, attempt["runs"])
    found, match = calibration(snapshot), snapshot.problem.matches[0]
    rises, rates = (found.draws[name] for name in _TRUE)
    low, high = np.quantile(
        _heating({"final rise": rises[:, None], "rate": rates[:, None]}, _TIMES),
        [0.025, 0.975],
        axis=0,
    )
    curves = [
        chart.band("95% of the plausible curves", _TIMES, low, high),
        chart.line("Best fit", _TIMES, _heating(found.best, _TIMES)),
        chart.line("Truth", _TIMES, _heating(_TRUE, _TIMES), "truth", "dashed"),
        chart.dots("Measured", match.at, match.measured, "pending", size=7),
    ]
    runs = np.array([list(run.inputs.values()) for run in snapshot.runs])
    plane = [
        chart.dots("Plausible values", rises[:400], rates[:400], "second", size=3),
        chart.runs("Run", *runs.T),
        chart.rings("True values", _TRUE["final rise"], _TRUE["rate"], "criterion"),
    ]
    charts = [
        Chart("The measurement", "Time [min]", "Temperature rise [K]", curves, y_range=(-5, 75)),
        Chart(
            "The inputs",
            "Final rise [K]",
            "Rate [1/min]",
            plane,
            x_range=chart.padded(_RISE, share=0.04),
            y_range=chart.padded(_RATE, share=0.04),
        ),
    ]
    readings = {
        "Final rise": f"{found.best['final rise']:.1f} ± {found.std['final rise']:.1f}",
        "Correlation with the rate": f"{found.correlations.iloc[0, 1]:.2f}",
        "Surrogate's share of the variance": f"{found.surrogate_share:.0%}",
    }
    return Scene([charts], readings, found.summary)


def _heating(design: dict[str, Any], times: Array) -> Array:
    return -design["final rise"] * np.expm1(-design["rate"] * times)


@lru_cache(maxsize=32)
def _searched(duration: float, noise: float, seed: int, runs: int) -> Snapshot:
    times = np.linspace(duration / _READINGS, duration, _READINGS)
    errors = np.random.default_rng(seed).normal(0, noise, _READINGS)
    match = Match("rise", at=times, measured=_heating(_TRUE, times) + errors)
    inputs = [Real("final rise", *_RISE), Real("rate", *_RATE)]
    study = Study(Problem(inputs, [match], outputs=[Curve("rise", "time")]), seed)
    while len(study.runs) < runs:
        for run in study.ask(1 if study.runs else _FIRST_PLAN):
            study.tell(run, {"rise": (times, _heating(run.inputs, times))})
    return study.snapshot()


LESSON = Lesson(
    slug="calibration",
    title="Matching a measurement",
    question="When do more runs sharpen a calibration, and when does only a better test?",
    task="A part heats up. Add runs until the cloud stops shrinking. Then make the test longer.",
    formula=r"\min_{a,\,b}\ \sum_i\big(y_i-a\,(1-e^{-b\,t_i})\big)^2",
    takeaway="Runs remove only the surrogate's error, and a few are enough. A short test sees "
    "just the product of the rise and the rate, so no number of runs can tell the two apart.",
    draw=draw,
    knobs=[
        run_count(_FIRST_PLAN, _FIRST_PLAN, 12),
        Slider("duration", "Length of the test", 1.5, 0.5, 10, "In minutes.", step=0.5),
        Slider("noise", "Noise", 0.5, 0.1, 3, "Of each reading, in kelvin.", step=0.1),
    ],
    actions=["round"],
)
