from typing import Any

import numpy as np
from scipy.spatial.distance import pdist

from surrogate_app.lessons.knobs import Choice, run_count
from surrogate_app.lessons.lesson import Attempt, Lesson, Scene
from surrogate_app.plots import chart
from surrogate_app.plots.chart import Chart
from surrogate_core.numerics.measures import rms
from surrogate_core.problem.encoding import Encoding
from surrogate_core.problem.region import Region
from surrogate_core.sampling import PLANS, space_filling
from surrogate_core.surrogates import Kriging

_PLANS = ("random", "factorial", "lhs", "maximin-lhs", "sobol", "halton", "hammersley")
_SIDE = np.linspace(0, 1, 48)
_FRAME = (-0.07, 1.03)


def draw(attempt: Attempt) -> Scene:
    example, plan = attempt.example, PLANS.create(attempt["plan"])
    assert example.truth is not None
    encoding = Encoding(example.problem)
    points = plan.points(Region(encoding), attempt["runs"], np.random.default_rng(attempt.seed))
    grid = np.stack(np.meshgrid(_SIDE, _SIDE), axis=-1).reshape(-1, 2)
    results, truth = (example.truth(encoding.values(where))["y"] for where in (points, grid))
    errors = Kriging().fit(points, results, [(0, 1)] * 2).predict(grid).mean - truth

    closest = np.transpose(np.triu_indices(len(points), 1))[pdist(points).argmin()]
    x1, x2 = points.T
    layout = [
        chart.rings("Closest pair", x1[closest], x2[closest], "pending"),
        chart.segments("Shadow on an axis", x1, -0.065, x1, -0.035, "prediction"),
        chart.segments("", -0.065, x2, -0.035, x2, "prediction"),
        chart.runs("Run", x1, x2),
    ]
    misses = _SIDE, _SIDE, abs(errors).reshape(len(_SIDE), -1), (0, 20)
    frame: dict[str, Any] = {"x_range": _FRAME, "y_range": _FRAME}
    charts = [
        Chart("The plan", "x1", "x2", layout, **frame),
        Chart(
            "Size of Kriging's error on Branin", "x1", "x2", layout[-1:], colour_map=misses, **frame
        ),
    ]
    readings = {
        "Smallest distance": space_filling(points).smallest_distance,
        "Different values of x1": len(np.unique(x1.round(9))),
        "Model's error (RMS)": rms(errors),
    }
    return Scene([charts], readings, plan.summary)


LESSON = Lesson(
    slug="sampling-plans",
    title="Sampling plans",
    question="Where should the first runs go, when you know nothing yet?",
    task="Compare the plans at one size. Watch the gaps, the closest pair and the shadows.",
    formula=r"\Phi_q=\Big(\sum_{i<j} d_{ij}^{-q}\Big)^{1/q}",
    takeaway="A model errs most in the gaps. Random points leave gaps, and a grid tries few "
    "values of each input. A maximin Latin hypercube avoids both, by making Φ small.",
    draw=draw,
    problems=["branin"],
    knobs=[
        Choice(
            "plan", "Plan", {slug: PLANS[slug].title for slug in _PLANS}, "How runs are placed."
        ),
        run_count(25, 4, 49),
    ],
    actions=["round"],
)
