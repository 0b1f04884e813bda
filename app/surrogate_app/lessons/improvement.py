"""Two lessons on choosing the next run from a prediction and its error."""

import numpy as np
from scipy.special import ndtr

from surrogate_app.lessons.knobs import Slider, criterion_choice
from surrogate_app.lessons.lesson import Attempt, Lesson, Scene
from surrogate_app.lessons.problems import ONE_INPUT, Formula
from surrogate_app.lessons.search import ENDS_AND_MIDDLE, STEPPING, Search
from surrogate_app.lessons.trial import Trial
from surrogate_app.plots import chart
from surrogate_core.models.forecasting.chances import chance_text
from surrogate_core.search import CRITERIA
from surrogate_core.search.criteria.one_objective.expected_improvement import (
    log_expected_improvement,
)


def draw_balance(attempt: Attempt) -> Scene:
    trial, slug = Trial.of(attempt, ENDS_AND_MIDDLE), attempt["criterion"]
    criterion = CRITERIA.create(
        slug, **{"deviations": attempt["a"]} if slug == "lower-bound" else {}
    )
    search = Search(trial, trial.snapshot(criterion=criterion))
    charts = [[search.model_chart()], [search.criterion_chart()]]
    return Scene(charts, search.readings, criterion.summary, search.next_run)


def draw_improvement(attempt: Attempt) -> Scene:
    trial = Trial.of(attempt, (0, 0.25, 0.58, 0.8, 1))
    criterion = CRITERIA.create("pi", margin=0) if attempt["criterion"] == "pi" else "ei"
    search = Search(trial, trial.snapshot(criterion=criterion))
    step, point = search.snapshot.step, np.array([[attempt["probe"]]])
    belief, x = step.objective, trial.x[0] + attempt["probe"] * np.ptp(trial.x)
    mean, std = belief.moments(point)
    # The bell is drawn on its side, at the probe, with a fixed width.
    z = np.linspace(-3.5, 3.5, 141)
    values, bell = belief.unscaled(mean + std * z), np.exp(-(z**2) / 2) * 0.12 * np.ptp(trial.x)
    bell = x + bell * (1 if attempt["probe"] < 0.85 else -1)
    best = belief.unscaled(step.best)
    better = values <= best
    layers = [
        chart.level("Best run", best, "second", "dotted"),
        chart.line(
            "Belief at the probe", np.r_[x, bell, x, x], values[np.r_[0, :141, -1, 0]], "criterion"
        ),
        chart.sideways_band("Improvement", values[better], x, bell[better], "criterion"),
    ]
    expected = np.exp(log_expected_improvement(mean, std, step.best)) * belief.unit_at(step.best)
    readings = {
        "PI at the probe": chance_text(ndtr((step.best - mean) / std)[0], decimals=1),
        "EI at the probe": expected[0],
    }
    charts = [[search.model_chart(*layers)], [search.criterion_chart()]]
    return Scene(charts, readings | search.readings, next_run=search.next_run)


BALANCE = Lesson(
    slug="exploit-explore",
    title="Exploiting against exploring",
    question="Run where the model looks best, or where it knows least?",
    task="Step ten times with each criterion, restarting in between. Which finds the deep valley?",
    formula=r"\text{lower bound}=\hat y(x)-A\,s(x)",
    takeaway="Trusting the prediction polishes the first valley that it meets. Chasing the error "
    "maps everything and polishes nothing. A lower bound mixes the two, but you must choose A.",
    draw=draw_balance,
    problems=ONE_INPUT,
    knobs=[
        criterion_choice("min-prediction", "max-error", "lower-bound"),
        Slider(
            "a", "A", 2.0, 0, 10, "0 exploits; higher explores.", step=0.5, when=("lower-bound",)
        ),
    ],
    actions=STEPPING,
)

IMPROVEMENT = Lesson(
    slug="pi-and-ei",
    title="PI and EI",
    question="How likely is a run to beat the best, and by how much?",
    task="Drag the probe, and watch the shaded part of the bell. Then step with each criterion.",
    formula=r"\begin{array}{l}\text{PI}=\Phi(u),\quad u=(y_{\min}-\hat y)/s\\"
    r"\text{EI}=s\,\big(u\,\Phi(u)+\phi(u)\big)\end{array}",
    takeaway="PI is the shaded area, so it favours a sure but tiny gain next to the best run. EI "
    "also weighs how deep the area lies, so it takes bolder steps, with nothing to tune.",
    draw=draw_improvement,
    problems=(Formula("sin(10*x) + 2*(x - 0.3)^2"), *ONE_INPUT),
    knobs=[
        Slider("probe", "Probe", 0.45, 0, 1, "Where to look, as a share of the range.", step=0.01),
        criterion_choice("ei", "pi"),
    ],
    actions=STEPPING,
)
