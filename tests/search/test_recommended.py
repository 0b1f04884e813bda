import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.search import CRITERIA
from surrogate_core.search.criteria.default.basins import basin_bottoms
from surrogate_core.search.criteria.default.constants import Constants
from surrogate_core.search.criteria.default.recommended import Recommended
from surrogate_core.surrogates.kriging.scale_and_rotation import fit_shaped
from surrogate_core.surrogates.sample import Sample

SQUARE = [(0, 1), (0, 1)]


def test_the_axes_of_a_skewed_valley_are_found():
    X = np.random.default_rng(0).random((30, 3))
    across = np.array([2, -1, 2]) / 3
    fit = fit_shaped(Sample.of(X, np.sin(5 * X @ across) + 0.02 * X[:, 0]), None, 1)
    liveliest = np.array(fit.shape.axes)[:, fit.covariance.kernel.theta.argmax()]
    assert abs(liveliest @ across) > 0.99


def test_each_basin_is_named_by_its_lowest_run():
    study = sc.Study(sc.Problem([sc.Real("x", 0, 1)], [sc.Minimize("y")]))
    for x in np.linspace(0, 1, 21):
        study.add({"x": x}, {"y": np.cos(4 * np.pi * x) + x / 2})
    step = study.snapshot().step
    assert step.X[list(basin_bottoms(step, Constants())), 0] == pytest.approx([0.25, 0.75])


@pytest.mark.parametrize("seed", range(2))
def test_a_shallow_basin_between_steep_walls_is_descended(seed):
    def canyon(x):
        along, across = x[0] + x[1] - 0.9, x[0] - x[1] - 0.3
        return np.expm1(12 * across**2) + 0.1 * along**2

    assert sc.minimize(canyon, SQUARE, budget=35, seed=seed).fun < 1e-4


def test_the_edge_of_a_failing_disc_is_reached_with_most_runs_working():
    """About one search in twelve misses by over 10%, so the claims are about five of them."""

    def bowl(x):
        if np.linalg.norm(x - [0.5, 0.5]) < 0.3:
            raise RuntimeError("no mesh")
        return np.linalg.norm(x - [0.6, 0.5]) ** 2

    results = [sc.minimize(bowl, SQUARE, budget=40, seed=seed) for seed in range(5)]
    misses = sorted(result.fun / 0.2**2 - 1 for result in results)
    assert misses[0] >= 0 and misses[1] < 0.03 and misses[2] < 0.1 and misses[4] < 0.5
    for result in results:
        assert sum(run.state == "failed" for run in result.study.runs[5:]) <= 35 / 2


def test_failures_that_strike_anywhere_do_not_stop_the_descent():
    rng = np.random.default_rng(0)

    def flaky(x):
        return np.nan if rng.random() < 0.25 else ((x - [0.3, 0.7]) ** 2).sum()

    assert sc.minimize(flaky, SQUARE, budget=30).fun < 1e-3


def test_bounds_that_leave_every_run_outside_are_searched_by_what_the_runs_taught():
    study = sc.Study(sc.Problem([sc.Real("x", 2, 3)], [sc.Minimize("y")]))
    for x in np.linspace(0, 1.5, 8):
        study.add({"x": x}, {"y": (x - 0.4) ** 2})
    assert study.best() == []
    assert study.ask()[0].inputs["x"] == pytest.approx(2, abs=0.05)


def test_a_limit_on_inputs_that_no_run_meets_is_searched_for_its_best_prediction():
    inputs = [sc.Real("x", 0, 1), sc.Real("conc", 0, 1)]
    study = sc.Study(sc.Problem(inputs, [sc.Minimize("y")], ["conc == 0.6", "heat <= 0.9"]))
    for x, conc in np.random.default_rng(0).random((15, 2)):
        study.add({"x": x, "conc": round(conc * 4) / 4}, {"y": (x - 0.7) ** 2 + conc, "heat": x})
    (run,) = study.ask()
    assert study.best() == [] and "improvement" not in run.chances
    assert "No run meets" not in run.reason and 0.4 < run.inputs["x"] < 0.9


def test_the_constants_can_be_varied_without_editing_the_source(monkeypatch):
    monkeypatch.setattr(CRITERIA, "_components", dict(CRITERIA._components))
    CRITERIA.add(Recommended.varied("auto-global", extra_runs_before_local=1000))

    def local_steps(criterion):
        result = sc.minimize(lambda x: (x[0] - 0.3) ** 2, [(0, 1)], 8, criterion=criterion)
        return sum("Refines" in run.reason for run in result.study.runs)

    assert local_steps("auto") > 0 == local_steps("auto-global")
    with pytest.raises(sc.InputError, match="widest_region"):
        Recommended.varied("auto-wide", widest_bx=0.4)
