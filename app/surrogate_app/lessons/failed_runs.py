import numpy as np

from surrogate_app.lessons.knobs import Choice, Slider
from surrogate_app.lessons.lesson import Attempt, Lesson, Scene
from surrogate_app.lessons.problems import Formula
from surrogate_app.lessons.search import STEPPING, Search
from surrogate_app.lessons.trial import GRID, Trial, evenly
from surrogate_app.plots import chart
from surrogate_core.search.registries import FAILURE_RULES

_RULES = ("penalty", "classifier", "discard", "impute")


def draw(attempt: Attempt) -> Scene:
    trial = Trial.of(attempt, evenly(9))
    settings = {"factor": attempt["factor"]} if attempt["rule"] == "penalty" else {}
    rule = FAILURE_RULES.create(attempt["rule"], **settings)
    search = Search(trial, trial.snapshot(criterion="ei", failures=rule))
    snapshot = search.snapshot
    told = trial.failed if attempt["rule"] in ("penalty", "impute") else []
    mean = snapshot.predict(trial.output, GRID).mean
    made_up = np.interp(told, trial.x, mean)
    upper = search.model_chart(
        chart.dots("Made-up result", told, made_up, "failed", "square"), also_in_view=made_up
    )
    charts = [[upper], [search.criterion_chart()]]
    if attempt["rule"] == "classifier":
        chances = chart.line("", trial.x, snapshot.failure_probability(GRID), "failed")
        charts.insert(
            1, [trial.along("Chance of failure", "", [chances], x_label="", y_range=(-0.05, 1.05))]
        )
    readings = {
        "Failed runs": f"{len(trial.failed)} of {len(trial.runs)}",
        "Model's error (RMS)": trial.error(mean),
        "Best run": search.best,
        "True minimum": trial.minimum,
    }
    return Scene(charts, readings, rule.summary, search.next_run)


LESSON = Lesson(
    slug="failed-runs",
    title="Failed runs",
    question="A run crashed and gave no number. What should the model be told?",
    task="Look at what the penalty does to the curve. Then switch to the classifier, and step.",
    formula=r"\text{EI}(x)\times\big(1-P(\text{a run at }x\text{ fails})\big)",
    takeaway="A made-up penalty is a cliff that the model must fit, which spoils it where runs "
    "work too. A classifier keeps the two questions apart: how good is it, and will it run?",
    draw=draw,
    problems=[
        Formula("(6*x - 2)^2 * sin(12*x - 4)", failing="0.72 < x < 0.9"),
        "forrester",
    ],
    knobs=[
        Choice(
            "rule",
            "A failed run is handled by",
            {slug: FAILURE_RULES[slug].title for slug in _RULES},
            "The runs stay the same; only what is learnt from them changes.",
        ),
        Slider(
            "factor", "Penalty", 3.0, 1, 10, "Times the worst result.", step=0.5, when=("penalty",)
        ),
    ],
    actions=STEPPING,
)
