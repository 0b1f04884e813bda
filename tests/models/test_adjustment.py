"""Measured inputs, blocks, held inputs, censored results and known standard errors."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import check_grad

import surrogate_core as sc
from surrogate_core.numerics.mixed_model import MixedModel, Rows

AB = [sc.Real("a", 0, 1), sc.Real("b", 0, 1)]
SHIFTS = {"Mon": -4.0, "Tue": 1.0, "Wed": 3.0}


def hill(a, b):
    return 80 - 40 * (a - 0.6) ** 2 - 30 * (b - 0.4) ** 2


def campaign(seed, count=24):
    rng = np.random.default_rng(seed)
    problem = sc.Problem([*AB, sc.Measured("humidity", 50), sc.Block("day")], [sc.Maximize("y")])
    study = sc.Study(problem)
    for row, (a, b, wet) in enumerate(rng.random((count, 3))):
        day, humidity = list(SHIFTS)[row % 3], 30 + 40 * wet
        y = hill(a, b) + 0.1 * (humidity - 50) + SHIFTS[day] + rng.normal(0, 0.3)
        study.add({"a": a, "b": b, "humidity": humidity, "day": day}, {"y": y})
    return study


def test_the_likelihoods_gradient_matches_finite_differences():
    rng = np.random.default_rng(0)
    rows = Rows(rng.random((15, 2)), rng.normal(size=(15, 1)), rng.integers(-1, 3, (15, 1)))
    model = MixedModel.fit(rows, rng.normal(size=15), rng.random(15) / 9, np.zeros(15))
    parts = (lambda logs: model._cost(logs)[0]), (lambda logs: model._cost(logs)[1])
    assert check_grad(*parts, model.covariance.logs / 2, epsilon=1e-6) < 1e-3


def test_predictions_are_at_the_reference_unless_a_design_names_its_conditions():
    study, at = campaign(0), {"a": 0.5, "b": 0.5}
    designs = [at, at | {"humidity": 70}, at | {"day": "Mon"}, at | {"day": "next week"}]
    expected = hill(0.5, 0.5) + np.array([0, 2, -4, 0])
    assert study.predict("y", designs).mean == pytest.approx(expected, abs=0.6)
    frame = pd.DataFrame([at | {"humidity": 70, "day": "Mon"}])
    assert study.snapshot().model("y").predict(frame).mean == study.predict("y", frame).mean


def test_a_formula_may_use_a_measured_input_but_a_limit_on_inputs_may_not():
    study = campaign(0)
    study.configure(problem=replace(study.problem, computed={"share": "y / humidity"}))
    designs = [{"a": 0.6, "b": 0.4}, {"a": 0.6, "b": 0.4, "humidity": 40}]
    assert study.predict("share", designs).mean == pytest.approx([80 / 50, 79 / 40], abs=0.02)
    with pytest.raises(sc.InputError, match="no suggestion can set"):
        replace(study.problem, limits=["a + humidity <= 60"])


def test_suggestions_leave_recorded_inputs_blank_and_tell_takes_them():
    study = campaign(1)
    (run,) = study.ask()
    assert (run.inputs["humidity"], run.inputs["day"]) == (None, None)
    assert any("Blocks of 'day' differ by about 7" in note for note in study.notes)
    told = study.tell(run, {"y": 79.0, "humidity": 61, "day": "Thu"})
    assert (told.inputs["humidity"], told.inputs["day"], told.outputs) == (61, "Thu", {"y": 79})


def test_the_best_run_is_not_the_one_from_the_best_day():
    study = campaign(2)
    lucky = study.add({"a": 0.3, "b": 0.4, "humidity": 70, "day": "Wed"}, {"y": hill(0.3, 0.4) + 5})
    good = study.add({"a": 0.6, "b": 0.4, "humidity": 30, "day": "Mon"}, {"y": 80 - 6})
    assert lucky.outputs["y"] > good.outputs["y"]
    assert [run.id for run in study.best()] == [good.id]


@pytest.mark.parametrize(("held", "others"), [(0.8, np.linspace(0, 1, 6)), ("x", ["x", "z"])])
def test_runs_at_other_values_of_a_held_input_still_teach_the_model(held, others):
    def truth(a, b, c):
        level = {"x": 0.8, "z": 0.2}.get(c, c)
        return hill(a, b) + 12 * level + 6 * a * level

    rng = np.random.default_rng(3)
    study = sc.Study(sc.Problem([*AB, sc.Fixed("c", held)], [sc.Maximize("y")]))
    for row, (a, b) in enumerate(rng.random((30, 2))):
        c = others[row % len(others)]
        study.add({"a": a, "b": b, "c": c}, {"y": truth(a, b, c)})
    found = study.recommend()
    assert found.inputs == pytest.approx({"a": 0.66, "b": 0.4, "c": held}, abs=0.04)
    assert found.predicted["y"][0] == pytest.approx(truth(0.66, 0.4, held), abs=0.3)
    assert study.best()[0].inputs["c"] == pytest.approx(held)


def test_holding_an_idle_input_leaves_the_results_exact():
    study = sc.Study(sc.Problem([*AB, sc.Fixed("idle", 0.5)], [sc.Maximize("y")]))
    for a, b, idle in np.random.default_rng(0).random((24, 3)):
        study.add({"a": a, "b": b, "idle": idle}, {"y": hill(a, b)})
    assert study.snapshot().sample("y").y.tolist() == [run.outputs["y"] for run in study.runs]


def test_candidates_at_another_value_of_a_held_input_are_not_suggested():
    listed = [{"a": a, "b": 0.5, "c": c} for c in ("z", "x") for a in (0.1, 0.5, 0.9)]
    study = sc.Study(sc.Problem([*AB, sc.Fixed("c", "x")], [sc.Maximize("y")]), candidates=listed)
    assert [run.inputs["c"] for run in study.ask(6)] == ["x"] * 3
    study.configure(candidates=listed[:3])
    with pytest.raises(sc.InputError):
        study.ask()


def test_censored_results_are_bounds_and_not_values():
    errors = {"bounds": [], "values": []}
    for seed in range(6):
        X = np.random.default_rng(seed).random((24, 2))
        for use, found in errors.items():
            study = sc.Study(sc.Problem(AB, [sc.Maximize("y")]))
            for a, b in X:
                is_cut = hill(a, b) > 76 and use == "bounds"
                censored = {"y": ">="} if is_cut else None
                study.add({"a": a, "b": b}, {"y": min(hill(a, b), 76)}, censored=censored)
            found.append(abs(study.predict("y", {"a": 0.6, "b": 0.4}).mean[0] - 80))
    assert np.mean(errors["bounds"]) < 1 < 3 < np.mean(errors["values"])


def test_intervals_hold_the_results_behind_the_bounds():
    def peak(a, b):
        return 100 * np.exp(-3 * (a - 0.7) ** 2 - 2 * (b - 0.8) ** 2)

    held = []
    for seed in range(15):
        rng, study = np.random.default_rng(seed), sc.Study(sc.Problem(AB, [sc.Maximize("y")]))
        for a, b in rng.random((14, 2)):
            censored = {"y": ">="} if peak(a, b) > 75 else None
            study.add({"a": a, "b": b}, {"y": min(peak(a, b), 75)}, censored=censored)
        designs = pd.DataFrame(rng.uniform(0.5, 1, (30, 2)), columns=["a", "b"])
        low, high = study.predict("y", designs).interval()
        held += list(peak(designs.a, designs.b).between(low, high))
    assert np.mean(held) >= 0.88


def test_a_censored_result_meets_a_limit_only_if_all_beyond_it_would():
    for limit, feasible in (("life >= 5", True), ("life <= 20", False)):
        study = sc.Study(sc.Problem(AB, [sc.Minimize("y")], [limit]))
        study.add({"a": 0, "b": 0}, {"y": 1, "life": 10}, censored={"life": ">="})
        assert bool(study.best()) == feasible


def test_a_corrected_result_is_no_longer_a_bound():
    study = sc.Study(sc.Problem(AB, [sc.Maximize("y")]))
    run = study.tell(study.ask()[0], {"y": 90}, censored={"y": ">="}, errors={"y": 2})
    assert (run.censored, run.errors) == ({"y": ">="}, {"y": 2})
    assert study.edit(run, outputs={"y": 93.5}).censored == {}


def test_a_result_with_a_large_standard_error_counts_for_little():
    study = sc.Study(sc.Problem(AB[:1], [sc.Maximize("y")]))
    for a in np.linspace(0, 1, 9):
        is_poor = a == 0.5
        study.add({"a": a}, {"y": 10 * a + 6 * is_poor}, errors={"y": 5 if is_poor else 0.05})
    assert study.predict("y", {"a": 0.5}).mean[0] == pytest.approx(5, abs=0.2)


def test_intervals_hold_new_runs_under_other_conditions():
    rng, held = np.random.default_rng(99), []
    for seed in range(12):
        a, b, wet = rng.random((3, 40))
        days = rng.choice(list(SHIFTS), 40)
        designs = pd.DataFrame({"a": a, "b": b, "humidity": 30 + 40 * wet, "day": days})
        truth = hill(a, b) + 4 * wet - 2 + designs["day"].map(SHIFTS) + rng.normal(0, 0.3, 40)
        low, high = campaign(seed).predict("y", designs).interval()
        held += list((low <= truth) & (truth <= high))
    assert 0.88 <= np.mean(held) <= 0.995
