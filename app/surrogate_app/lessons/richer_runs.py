"""Two lessons on learning from more than the expensive results: slopes, and cheap runs."""

import numpy as np

from surrogate_app.lessons.knobs import Slider, run_count
from surrogate_app.lessons.lesson import Attempt, Lesson, Scene
from surrogate_app.lessons.trial import GRID, Trial, evenly
from surrogate_app.plots import chart
from surrogate_core.base.errors import InputError
from surrogate_core.surrogates import SURROGATES

_SMOOTH = ("forrester", "humps", "wilkinson", "deceptive")


def draw_gradients(attempt: Attempt) -> Scene:
    trial = Trial.of(attempt, evenly(attempt["runs"]))
    plain = trial.predict().mean
    (x, y), span = trial.results(), np.ptp(trial.x)
    nudge, reach = 1e-6 * span, 0.025 * span
    slopes = (trial.truth_at(x + nudge) - trial.truth_at(x - nudge)) / (2 * nudge)
    model = SURROGATES.create("gradient-kriging").fit(
        x[:, None], y, [(trial.x[0], trial.x[-1])], gradients=slopes[:, None]
    )
    enhanced = model.predict(trial.x[:, None])
    rise = reach * slopes
    layers = [
        chart.line("Values only", trial.x, plain, "second"),
        *trial.curves(enhanced, "Values and slopes"),
        chart.segments("Slope", x - reach, y - rise, x + reach, y + rise, "criterion"),
    ]
    readings = {
        "Error, values only": trial.error(plain),
        "Error, with slopes": trial.error(enhanced.mean),
    }
    return Scene([[trial.chart("", *layers)]], readings)


def draw_two_levels(attempt: Attempt) -> Scene:
    trial = Trial.of(attempt, (0, 0.4, 0.6, 1))
    alone = trial.predict().mean
    # Forrester and Keane's cheap function, with its tilt and offset scaled to the problem.
    size = (np.nanmax(trial.truth) - np.nanmin(trial.truth)) / 22
    cheap = attempt["share"] * trial.truth + size * (10 * (GRID[:, 0] - 0.5) - 5)
    rows = np.rint(evenly(attempt["cheap_runs"]) * (len(GRID) - 1)).astype(int)
    rows = rows[np.isfinite(cheap[rows])]
    if len(rows) < 2:
        raise InputError("Fewer than two cheap runs worked. Add more.")
    x, y = trial.results()
    model = SURROGATES.create("co-kriging").fit(
        x[:, None], y, [(trial.x[0], trial.x[-1])], cheaper=[(trial.x[rows, None], cheap[rows])]
    )
    together = model.predict(trial.x[:, None])
    layers = [
        chart.runs("Cheap run", trial.x[rows], cheap[rows], "cheaper"),
        chart.line("Kriging", trial.x, alone, "criterion"),
        *trial.curves(together, "Co-Kriging"),
    ]
    readings = {
        "Expensive runs": len(x),
        "Error, Kriging": trial.error(alone),
        "Error, co-Kriging": trial.error(together.mean),
    }
    return Scene([[trial.chart("", *layers, also_in_view=cheap)]], readings)


GRADIENTS = Lesson(
    slug="gradients",
    title="Gradients",
    question="How much is a slope worth?",
    task="Add runs. How many does each model need before it finds the deep valley?",
    formula=r"\operatorname{cov}\big(y(x),\,y'(x')\big)=\sigma^2\,\partial\psi(x,x')/\partial x'",
    takeaway="A slope is worth most of another run. An adjoint solver gives the slopes in all "
    "k inputs for the price of a run or so, which is why they pay most when k is large.",
    draw=draw_gradients,
    problems=_SMOOTH,
    knobs=[run_count(4, 2, 12)],
    actions=("click", "undo"),
)

CO_KRIGING = Lesson(
    slug="co-kriging",
    title="Co-Kriging",
    question="Can a cheap model that is wrong everywhere still help?",
    task="Take cheap runs away, or make the cheap model less like the truth.",
    formula=r"y_{\text{expensive}}(x)=\rho\,y_{\text{cheap}}(x)+\delta(x)",
    takeaway="The cheap runs supply the shape, and the few expensive ones only correct it. That "
    "works when the correction δ is simpler than the function, and the cheap runs are dense.",
    draw=draw_two_levels,
    problems=_SMOOTH,
    knobs=[
        Slider("cheap_runs", "Cheap runs", 11, 3, 25, "Evenly spaced runs of the cheap model."),
        Slider("share", "Likeness", 0.5, 0, 1, "How much of the truth it holds.", step=0.05),
    ],
    actions=("click", "undo"),
)
