import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.search import Strategy
from tests.search.studies import advance, best_value, forrester, on_a_line

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
CONDITIONING = sc.criterion("learning-points", aim="conditioning")


def test_the_predicted_optimum_and_the_widest_gap_take_turns():
    study = on_a_line(
        [0, 0.1, 0.4, 1],
        lambda x: {"y": (x - 0.25) ** 2},
        surrogate=sc.surrogate("polynomial", order=2),
        criterion="learning-points",
    )
    assert [run.inputs["x"] for run in study.ask(2)] == pytest.approx([0.25, 0.7], abs=2e-3)


@pytest.mark.parametrize("grid", [False, True], ids=["scattered", "equal eigenvalues"])
def test_a_learning_point_gives_the_lowest_condition_number_on_a_mesh(grid):
    def condition(added):
        a, b = (2 * np.vstack([study.snapshot().points[:10], added]) - 1).T
        return np.linalg.cond(np.column_stack([a**0, a, b, a * a, a * b, b * b]))

    def mesh(levels):
        return np.stack(np.meshgrid(levels, levels), axis=-1).reshape(-1, 2)

    problem = sc.Problem([sc.Real("a", 0, 1), sc.Real("b", 0, 1)], [sc.Minimize("y")])
    strategy = Strategy(surrogate="polynomial", criterion=CONDITIONING, plan_size=1)
    study = sc.Study(problem, strategy=strategy)
    for a, b in mesh([0, 0.5, 1]) if grid else 0.6 * np.random.default_rng(0).random((9, 2)):
        study.add({"a": a, "b": b}, {"y": (a - 0.3) ** 2 + (b - 0.3) ** 2})
    study.ask()
    points, score = mesh(np.linspace(0, 1, 15)), study.snapshot().score
    expected = np.array([condition(point) for point in points])
    assert 1 / score.shown(score.values(points)) == pytest.approx(expected)
    assert condition(list(study.ask()[0].inputs.values())) < expected.min() * 1.001


def test_learning_points_escape_the_false_optimum_that_traps_the_best_prediction():
    found = {}
    for slug in ("min-prediction", "learning-points"):
        surrogate = sc.surrogate("rbf", basis="multiquadric")
        study = on_a_line([0, 0.3, 0.5, 1], forrester, surrogate=surrogate, criterion=slug)
        found[slug] = best_value(advance(study, lambda design: forrester(design["x"]), 8))
    assert found["learning-points"] < -5.9 < -1 < found["min-prediction"]


def test_conditioning_serves_two_runs_and_any_surrogate():
    study = on_a_line([0.2, 0.3], forrester, surrogate="mls", criterion=CONDITIONING)
    assert "learning point" in study.ask(2)[1].reason
