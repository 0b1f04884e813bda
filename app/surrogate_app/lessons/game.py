"""Beat the algorithm: the student and expected improvement spend the same budget."""

import numpy as np

from surrogate_app.lessons.knobs import Choice, Slider
from surrogate_app.lessons.lesson import Attempt, Lesson, Scene
from surrogate_app.lessons.problems import MYSTERY, ONE_INPUT
from surrogate_app.lessons.search import ENDS_AND_MIDDLE, Search
from surrogate_app.lessons.trial import Trial
from surrogate_app.plots import chart
from surrogate_app.plots.chart import Chart
from surrogate_core.numerics import Array

# Results closer than this share of the function's range are a draw.
_DRAW = 0.002


def draw(attempt: Attempt) -> Scene:
    budget = attempt["budget"]
    student = Trial(attempt.example, attempt.added[:budget], attempt.seed)
    if len(student.runs) < budget:
        return _playing(student, budget, attempt["help"] == "model")
    rival = _rival(attempt)
    yours, theirs = _best_so_far(student), _best_so_far(rival)
    count = np.arange(1, budget + 1)
    lowest = student.minimum
    progress = [
        chart.level("True minimum", lowest, "truth"),
        chart.line("You", count, yours),
        chart.line("EI", count, theirs, "criterion"),
    ]
    rival_runs = chart.dots("EI's run", *rival.results(), "criterion", "diamond", 16)
    charts = [
        [student.chart("", rival_runs)],
        [Chart("", "Runs", "Best so far", progress)],
    ]
    lead = np.nan_to_num(theirs[-1], nan=np.inf) - np.nan_to_num(yours[-1], nan=np.inf)
    margin = _DRAW * (np.nanmax(student.truth) - lowest)
    verdict = "You win." if lead > margin else "EI wins." if lead < -margin else "It is a draw."
    readings = {"Your best": yours[-1], "EI's best": theirs[-1], "True minimum": lowest}
    return Scene(charts, readings, verdict, finished=True)


def _playing(student: Trial, budget: int, helped: bool) -> Scene:
    values = student.results()[1]
    curves = student.curves(student.predict()) if helped and len(values) > 2 else []
    hidden = student.chart("Click to run the hidden function", *curves, hidden=True)
    readings = {
        "Runs left": budget - len(student.runs),
        "Your best": values.min() if len(values) else "none yet",
    }
    return Scene([[hidden]], readings)


def _rival(attempt: Attempt) -> Trial:
    """Return the rival's runs: both ends, the middle, then each peak of expected improvement."""
    trial = Trial.of(attempt.restarted(), ENDS_AND_MIDDLE)
    while len(trial.runs) < attempt["budget"]:
        x = Search(trial, trial.snapshot(criterion="ei")).next_run
        trial = Trial(trial.example, [*trial.positions, x], trial.seed)
    return trial


def _best_so_far(trial: Trial) -> Array:
    """Return the best true value after each run, so that lucky noise wins nothing."""
    return np.fmin.accumulate(trial.truth_at(np.array(trial.positions)))


LESSON = Lesson(
    slug="beat-the-algorithm",
    title="Beat the algorithm",
    question="Can you find a lower point than expected improvement does?",
    task="Each click spends a run. After the last, you see the truth and EI's result.",
    formula=r"x_{\text{next}}=\arg\max_x\ \text{EI}(x)",
    takeaway="One round is luck; play several. Winning takes what EI does: look into the wide "
    "gaps early, and keep the last runs for the best valley.",
    draw=draw,
    problems=(MYSTERY, *ONE_INPUT),
    knobs=[
        Slider("budget", "Budget", 10, 4, 20, "The runs that each of you may spend."),
        Choice(
            "help",
            "You see",
            {"runs": "Only your runs", "model": "Your runs and a Kriging model"},
            "The model is the one that EI would have of your runs.",
        ),
    ],
    actions=("click", "round"),
)
