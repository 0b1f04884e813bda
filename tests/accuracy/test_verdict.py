import itertools

import numpy as np
import pytest
from scipy.optimize import minimize

import surrogate_core as sc
from surrogate_core.accuracy.warnings import accuracy_warnings
from surrogate_core.numerics.measures import nrmse
from tests.accuracy.tables import one_at_a_time, plan, smooth, study_of


def true_error(study, function, inputs, output="y"):
    probes = np.random.default_rng(5).random((1000, inputs))
    return nrmse(function(probes), study.snapshot().predict(output, probes).mean)


def wavy(points):
    return ((points - 0.3) ** 2).sum(axis=1) + 0.3 * np.sin(7 * points + 1).prod(axis=1)


def test_a_good_plan_is_reliable_and_states_about_its_true_error():
    points = plan(40, 2)
    study = study_of(points, wavy(points))
    found = study.accuracy("y")
    assert found.reliable is True and found.suspects == [] and "predicts well" in found.verdict
    assert 1 / 4 < true_error(study, wavy, 2) / found.nrmse < 2
    assert found.coverage > 0.85 and accuracy_warnings(study.snapshot()) == []


@pytest.mark.parametrize("method", ["L-BFGS-B", "Nelder-Mead"])
def test_an_optimisers_history_is_not_reliable_and_does_not_stop_an_exploration(method):
    visited = []

    def recorded(point):
        visited.append(point.copy())
        return wavy(point[None])[0]

    minimize(recorded, [0.8, 0.6, 0.7], method=method, bounds=[(0, 1)] * 3)
    points = np.array(visited[:100])
    study = study_of(points, wavy(points))
    found, true = study.accuracy("y"), true_error(study, wavy, 3)
    assert true > 0.3 and not found.reliable and found.nrmse > true / 3
    assert "Add runs" in found.verdict
    assert not sc.stopping_advice(study.snapshot(), ["cross-validation"])[0].stop


def test_one_factor_at_a_time_cannot_show_an_interaction():
    points = one_at_a_time()
    study = study_of(points, smooth(points))
    found = study.accuracy("y")
    assert not found.reliable and "one input at a time" in found.verdict
    assert found.nrmse > true_error(study, smooth, 3) / 3
    warnings = accuracy_warnings(study.snapshot())
    assert "interactions" in warnings[0]
    assert warnings == accuracy_warnings(study.snapshot(), quick=True)


@pytest.mark.parametrize(
    ("points", "words"),
    [
        (plan(30, 2) * [0.5, 1], "part of the range of a"),
        (np.array(list(itertools.product([0, 1], repeat=4)), float), "curvature"),
        (plan(20, 2)[:, [0, 1, 1]], "b, c moved together"),
        (plan(4, 3), "too few"),
    ],
)
def test_what_the_runs_cannot_show_is_named(points, words):
    found = study_of(points, points.sum(axis=1) + points[:, 0]).accuracy("y")
    assert not found.reliable and words in found.verdict


def test_a_choice_that_was_never_run_is_named():
    inputs = [sc.Real("a", 0, 1), sc.Category("alloy", ["steel", "tin", "zinc"])]
    study = sc.Study(sc.Problem(inputs, outputs=["y"]))
    for a, alloy in itertools.product(np.linspace(0, 1, 6), ["steel", "tin"]):
        study.add({"a": a, "alloy": alloy}, {"y": a + len(alloy)})
    assert "no run has alloy = zinc" in study.accuracy("y").verdict


def test_a_mixture_is_judged_only_where_its_limit_holds():
    points = np.random.default_rng(0).dirichlet(np.ones(3), 30)
    assert study_of(points, smooth(points), limits=["a + b + c == 1"]).accuracy("y").reliable
    assert not study_of(points, smooth(points)).accuracy("y").reliable


def test_a_computed_output_is_judged_by_its_own_error():
    points = plan(25, 2)
    computed = {"ripple": "y - 100 * a", "area": "a * b"}
    ripple = np.random.default_rng(0).normal(0, 1, 25)
    study = study_of(points, 100 * points[:, 0] + ripple, computed=computed)
    assert study.accuracy("y").reliable and study.accuracy("ripple").nrmse > 0.7
    assert (study.accuracy("area").nrmse, study.accuracy("area").reliable) == (0, True)


def test_equal_results_and_too_few_runs_give_no_false_confidence():
    assert not study_of(plan(12, 2), np.ones(12)).accuracy("y").reliable
    few = study_of(plan(2, 2), [1, 2])
    with pytest.raises(sc.InputError, match="3 distinct runs"):
        few.accuracy("y")
    with pytest.raises(sc.InputError, match="'z'"):
        few.accuracy("z")
    assert "too few runs" in accuracy_warnings(few.snapshot())[0]


def test_a_surrogate_without_an_error_estimate_is_judged_too():
    points = plan(30, 2)
    study = study_of(points, smooth(points))
    study.configure(strategy=sc.Strategy(surrogate="svr"))
    assert study.accuracy("y").coverage is None and study.accuracy("y").reliable


def test_a_small_space_that_has_been_run_in_full_needs_no_more_runs():
    inputs = [sc.Category("tool", ["p", "q"]), sc.Category("oil", ["u", "v", "w"])]
    study = sc.Study(sc.Problem(inputs, outputs=["y"]))
    for (tool, oil), y in zip(itertools.product("pq", "uvw"), [3, 9, 4, 8, 1, 7], strict=True):
        study.add({"tool": tool, "oil": oil}, {"y": y})
    assert study.accuracy("y").blind_spots == []
    assert "spread over the bounds" not in study.accuracy("y").verdict


def test_ask_notes_an_evident_weakness_without_fitting_again(monkeypatch):
    monkeypatch.setattr("surrogate_core.accuracy.verdict.held_out", None)
    notes = study_of(one_at_a_time(), smooth(one_at_a_time())).ask().notes
    assert [note.kind for note in notes if "not reliable" in note] == ["model"]


def test_three_levels_test_a_flat_response_but_not_the_shape_of_a_bend():
    points = np.array(list(itertools.product([0, 0.5, 1], repeat=3)))
    assert study_of(points, points @ [1, 2, 3]).accuracy("y").reliable
    found = study_of(points, ((points - 0.5) ** 6).sum(axis=1)).accuracy("y")
    assert not found.reliable and "too few levels" in found.verdict
