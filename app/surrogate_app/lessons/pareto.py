import numpy as np

from surrogate_app.lessons.knobs import Choice, Slider
from surrogate_app.lessons.lesson import Attempt, Lesson, Scene
from surrogate_app.plots import chart
from surrogate_app.plots.analyses.pareto import candidate_layers
from surrogate_app.plots.chart import Chart
from surrogate_core.explore.tradeoffs import outlook
from surrogate_core.models.forecasting.chances import chance_text
from surrogate_core.search.criteria.several_objectives.pareto import improvement_region

_FRONT = np.array([[1.0, 4.0], [2.0, 2.5], [4.0, 1.0]])
_BEATEN = np.array([[2.7, 3.9], [4.6, 2.9], [3.6, 4.7]])
_SIDE = (0.0, 5.5)


def draw(attempt: Attempt) -> Scene:
    mean = np.array([attempt["f1"], attempt["f2"]])
    std = attempt["spread"] * np.array([1.0, 0.8])
    region = improvement_region(_FRONT, attempt["region"])
    seen = outlook(_FRONT, mean, std, attempt["region"])
    x, y = _FRONT.T.repeat(2, axis=1)
    layers = [
        chart.boxes("Improvement", region.low.clip(*_SIDE), region.high.clip(*_SIDE), "criterion"),
        chart.line("Front", np.r_[x, _SIDE[1]], np.r_[_SIDE[1], y]),
        chart.runs("Run", *_BEATEN.T),
        chart.runs("On the front", _FRONT[:, 0], _FRONT[:, 1], "best"),
        *candidate_layers(seen, [0, 1]),
    ]
    readings = {
        "Chance of improving": chance_text(seen.probability, 1),
        "Centroid to front": float(np.linalg.norm(seen.centroid - seen.nearest)),
        "EI": seen.improvement,
    }
    plane = Chart("", "f1", "f2", layers, x_range=_SIDE, y_range=_SIDE, clickable=True)
    return Scene([[plane]], readings)


LESSON = Lesson(
    slug="pareto-improvement",
    title="Pareto improvement",
    question="What counts as better, when there are two objectives?",
    task="Click to move the candidate. Put it in a notch of the staircase, and switch the region.",
    formula=r"\text{EI}=P(Y\in\text{region})\ \big\|\bar Y-y^*\big\|",
    takeaway="The best value becomes a staircase, and improvement a region. EI is the chance of "
    "landing there, times how far the centroid of that chance lies from the front.",
    draw=draw,
    knobs=[
        Choice(
            "region",
            "A run improves the front if it",
            {"augment": "Joins it", "dominate": "Beats a member"},
            "Joining fills gaps; beating pushes the front forward.",
        ),
        Slider("f1", "Predicted f1", 2.0, *_SIDE, "The candidate's first objective.", step=0.01),
        Slider("f2", "Predicted f2", 2.0, *_SIDE, "Its second. Both are minimised.", step=0.01),
        Slider("spread", "Uncertainty", 0.5, 0.05, 2, "The deviation of f1.", step=0.05),
    ],
    pointer=("f1", "f2"),
)
