import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.models.extrapolation import extrapolation_warnings


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ((0.35, 0.35, "steel"), None),
        ((0.9, 0.6, "steel"), "this value of a."),
        ((0.3, 0.3, "tin"), "this value of alloy."),
        ((0.1, 0.6, "steel"), "combines"),
    ],
)
def test_a_design_beyond_the_runs_is_warned_of(design, words):
    inputs = [
        sc.Real("a", 0, 1),
        sc.Real("b", 0, 1),
        sc.Category("alloy", ["steel", "brass", "tin"]),
    ]
    study = sc.Study(sc.Problem(inputs, [sc.Minimize("y")], computed={"twice": "2 * y"}))
    for x in np.linspace(0.1, 0.6, 5):
        for alloy in ("steel", "brass"):
            study.add({"a": x, "b": x, "alloy": alloy}, {"y": x})
    snapshot = study.snapshot()
    points = snapshot.encoding.encode([dict(zip(("a", "b", "alloy"), design, strict=True))])
    for output in ("y", "twice"):
        (warning,) = extrapolation_warnings(snapshot, output, points)
        assert warning is None if words is None else words in warning


def test_a_prediction_far_outside_all_results_is_flagged_even_among_the_runs():
    inputs = [sc.Real(name, 0, 1) for name in "abcd"]
    study = sc.Study(sc.Problem(inputs, [sc.Maximize("y")]))
    for row in np.random.default_rng(0).random((200, 4)):
        if 1.5 < row.sum() < 2.5:
            study.add(dict(zip("abcd", row, strict=True)), {"y": row.sum()})
    points = np.array([[0.5] * 4, [0.66] * 4, [0.85] * 4])
    middle, beyond, far = extrapolation_warnings(study.snapshot(), "y", points)
    assert middle is None and beyond is None
    assert "predicted y lies far outside all its results" in far
