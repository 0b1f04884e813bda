"""Situations that trouble a search, apart from failed runs."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import surrogate_core as sc
from surrogate_core.advice.stopping import stopping_advice, verdict
from surrogate_core.base.errors import SpaceExhaustedError
from surrogate_core.search import BATCH_RULES, Strategy
from tests.search.studies import advance, forrester, on_a_line

FIVE = np.linspace(0, 1, 5)


def test_a_hundred_steps_after_convergence_repeat_nothing_and_stopping_is_advised():
    study = on_a_line([0, 0.3, 0.5, 1], lambda x: {"y": (x - 0.3) ** 2})
    advance(study, lambda design: {"y": (design["x"] - 0.3) ** 2}, 100)
    assert pdist(study.snapshot().points).min() > 1e-6
    assert verdict(stopping_advice(study.snapshot())).startswith("You can stop")
    assert study.notes[-1].startswith("You can stop")


@pytest.mark.parametrize("batch", BATCH_RULES.slugs)
def test_asking_twice_respects_the_pending_run(batch):
    study = on_a_line(FIVE, forrester, criterion="weighted-ei", batch=batch)
    first, second = study.ask()[0], study.ask()[0]
    assert abs(first.inputs["x"] - second.inputs["x"]) > 0.005


def test_while_every_run_breaks_a_limit_a_feasible_one_is_sought():
    def outputs(x):
        return {"y": x, "stress": 10 - 10 * x}

    study = on_a_line([0, 0.2, 0.4], outputs, limits=["stress <= 2"])
    assert study.best() == []
    advance(study, lambda design: outputs(design["x"]), 3)
    assert "No run meets the limits" in study.runs[3].reason
    assert study.best()[0].outputs["stress"] <= 2


@pytest.mark.parametrize("names", ["y", "yz"])
def test_the_lowest_result_is_not_the_best_if_it_breaks_a_limit(names):
    objectives = [sc.Minimize(name) for name in names]
    study = on_a_line(FIVE, lambda x: {"y": x, "z": x, "gap": x}, objectives, ["gap >= 0.4"])
    assert [run.inputs["x"] for run in study.best()] == [0.5]


def test_nine_integer_designs_exhaust_the_space():
    problem = sc.Problem([sc.Integer("a", 1, 3), sc.Integer("b", 1, 3)], [sc.Minimize("y")])
    study = advance(sc.Study(problem), lambda design: {"y": design["a"] * design["b"]}, 9)
    assert len({tuple(run.inputs.values()) for run in study.runs}) == 9
    with pytest.raises(SpaceExhaustedError, match="exhausted"):
        study.ask()


@pytest.mark.parametrize(
    ("objective", "bound"), [(sc.Minimize("y"), 3e-7), (sc.Maximize("y"), 0.07)]
)
def test_an_optimum_on_a_logarithmic_bound_is_reached_and_not_passed(objective, bound):
    study = sc.Study(sc.Problem([sc.Real("rate", 3e-7, 0.07, log=True)], [objective]))
    advance(study, lambda design: {"y": np.log(design["rate"])}, 10)
    assert all(3e-7 <= run.inputs["rate"] <= 0.07 for run in study.runs)
    assert study.best()[0].inputs["rate"] == bound


@pytest.mark.parametrize("criterion", ["auto", "trust-region", "classifier-trust-region", "ea-ps"])
@pytest.mark.parametrize(("low", "high"), [(0.55, 0.7), (-1, 2)])
def test_changed_bounds_are_obeyed_and_old_runs_still_inform(criterion, low, high):
    study = on_a_line(np.linspace(0, 1, 5), lambda x: {"y": (x - 0.8) ** 2}, criterion=criterion)
    advance(study, lambda design: {"y": (design["x"] - 0.8) ** 2}, 1)
    study.configure(problem=replace(study.problem, inputs=[sc.Real("x", low, high)]))
    snapshot = study.snapshot()
    at = snapshot.encoding.encode([{"x": 0.6}])
    assert snapshot.predict("y", at).mean == pytest.approx(0.04, abs=0.02)
    assert all(low <= run.inputs["x"] <= high for run in study.ask(3))


def test_eight_objectives_are_served():
    inputs = [sc.Real(f"x{j}", 0, 1) for j in range(4)]
    centres = np.random.default_rng(0).random((8, 4))

    def outputs(design):
        distances = ((centres - list(design.values())) ** 2).sum(axis=1)
        return {f"f{j}": value for j, value in enumerate(distances)}

    problem = sc.Problem(inputs, [sc.Minimize(f"f{j}") for j in range(8)])
    study = advance(sc.Study(problem, strategy=Strategy(plan_size=20)), outputs, 1, batch=20)
    assert advance(study, outputs, 1).runs[-1] in study.best()


def test_a_design_tried_cheaply_can_still_be_run_accurately():
    study = sc.Study(sc.Problem([sc.Integer("n", 0, 5)], [sc.Minimize("y")]))
    for n in range(6):
        study.add({"n": n}, {"y": (n - 2) ** 2 + 1.0}, fidelity=0)
    for n in (0, 3, 5):
        study.add({"n": n}, {"y": 2.0 * (n - 2) ** 2})
    assert study.ask()[0].inputs == {"n": 2}
