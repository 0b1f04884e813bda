"""Tenne's search and its baselines, and the failure rules that need no classifier."""

import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.numerics.optimisers.evolution import evolve
from surrogate_core.search import FAILURE_RULES
from surrogate_core.surrogates.sample import Sample
from tests.search.studies import advance, best_value, forrester, on_a_line, searched

SAMPLE = Sample.of(np.array([[0.0], [0.2], [0.4]]), np.array([-5.0, -9.0, -2.0]))
FAILED = np.array([[0.9]])


def bowl(x):
    return {"y": (x - 0.6) ** 2}


def ball_study(enough):
    criterion = sc.criterion("classifier-trust-region", radius=0.1, enough=enough)
    return on_a_line([0, 0.3, 0.35, 1], bowl, criterion=criterion)


@pytest.mark.parametrize(
    ("result", "enough", "radius", "fills"),
    [(0.0, 9, 0.2, False), (0.1, 2, 0.05, False), (0.1, 9, 0.1, True), (np.nan, 2, 0.05, False)],
)
def test_the_ball_grows_shrinks_or_gains_a_run(result, enough, radius, fills):
    study = ball_study(enough)
    (trial,) = study.ask()
    assert 0.35 < trial.inputs["x"] <= 0.45 + 1e-9
    study.tell(trial, {"y": result})
    (following,) = study.ask()
    assert following.search_state["trust"]["radius"] == pytest.approx(radius)
    assert ("widest gap" in following.reason) == fills
    assert abs(following.inputs["x"] - study.best()[0].inputs["x"]) <= radius + 1e-9


@pytest.mark.parametrize(("failures", "avoided"), [("classifier", True), ("discard", False)])
def test_the_ball_is_searched_only_where_success_is_expected(failures, avoided):
    criterion = sc.criterion("classifier-trust-region", radius=0.5)
    study = on_a_line(
        [0, 0.1, 0.2, 0.3], bowl, criterion=criterion, classifier="knn", failures=failures
    )
    for x in (0.5, 0.55, 0.65, 0.7):
        study.add({"x": x}, {"y": np.nan})
    assert (0.3 < study.ask()[0].inputs["x"] < 0.45) == avoided


def test_the_classifier_assisted_search_reaches_a_minimum_among_failures():
    study = searched("failing-rosenbrock", 40, criterion="classifier-trust-region", plan_size=10)
    first = min(run.outputs["y"] for run in study.runs[:10] if run.outputs)
    assert any(run.state == "failed" for run in study.runs)
    assert best_value(study) < first / 5


def test_evolution_finds_the_top_among_many_lesser_peaks():
    def ripples(points):
        return -((points - 0.3) ** 2 + 0.05 * (1 - np.cos(30 * (points - 0.3)))).sum(axis=1)

    rng = np.random.default_rng(0)
    last = evolve(ripples, rng.random((100, 5)), np.ones(5), lambda x: x.clip(0, 1), rng)
    assert last[0] == pytest.approx(0.3, abs=0.01)


@pytest.mark.parametrize(("slug", "runs"), [("ea-ps", 20), ("ei-cma-es", 9)])
def test_a_baseline_descends_and_spends_its_queue_first(slug, runs):
    study = on_a_line([0, 0.3, 0.9], bowl, criterion=slug)
    (first,) = study.ask()
    queued = first.search_state[f"{slug} queue"]
    study.tell(first, bowl(first.inputs["x"]))
    advance(study, lambda design: bowl(design["x"]), runs - 4)
    assert [[run.inputs["x"]] for run in study.runs[4 : 4 + len(queued)]] == queued
    assert best_value(study) < 1e-4


def test_cma_es_finds_the_minimum_of_each_of_the_four_bounds():
    runs, mesh = np.linspace(0, 1, 6), np.linspace(0, 1, 2001)
    surrogate = sc.Kriging(kernel="gaussian", theta=[30.0], noise=0.0, transform="none")
    predicted = surrogate.fit(runs, [forrester(x)["y"] for x in runs]).predict(mesh)
    expected = [mesh[(predicted.mean - rho * predicted.std).argmin()] for rho in (0, 1, 2, 4)]
    study = on_a_line(runs, forrester, surrogate=surrogate, criterion="ei-cma-es")
    assert [run.inputs["x"] for run in study.ask(4)] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("factor", "sign", "penalty"), [(1, 1, -2), (10, 1, 16), (1, -1, -9), (10, -1, -90)]
)
def test_a_penalty_is_never_better_than_the_worst_result(factor, sign, penalty):
    rule = FAILURE_RULES.create("penalty", factor=factor)
    assert rule.training_sample(SAMPLE, FAILED, sign, sc.Kriging()).y[-1] == penalty


@pytest.mark.parametrize("sign", [1, -1])
def test_imputation_adds_the_variance_in_standardised_units(sign):
    surrogate = sc.Kriging(theta=[10.0], noise=0.0, transform="none")
    predicted = surrogate.fit(SAMPLE.X, SAMPLE.y, [(0, 1)]).predict(FAILED)
    imputed = FAILURE_RULES.create("impute").training_sample(SAMPLE, FAILED, sign, surrogate).y[-1]
    assert imputed == pytest.approx(predicted.mean + sign * predicted.mse / SAMPLE.y.std())


def test_a_penalty_reaches_the_model_and_a_discarded_run_does_not():
    predictions = {}
    for rule in ("penalty", "discard"):
        study = on_a_line([0, 0.3, 0.6, 0.7, 0.8, 1], forrester, failures=rule, criterion="ei")
        study.add({"x": 0.15}, {"y": np.nan})
        predictions[rule] = study.snapshot().predict("y", np.array([[0.15]])).mean[0]
    assert predictions["penalty"] > predictions["discard"] + 3
