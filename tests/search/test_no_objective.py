"""A study with outputs and no objective improves the models of them all."""

import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.advice.guide import Facts, recommend
from surrogate_core.advice.stopping import stopping_advice, verdict
from surrogate_core.explore.profiler import optimise_unlocked, profile
from tests.search.studies import advance

SQUARE = [sc.Real("a", 0, 1), sc.Real("b", 0, 1)]
PROBLEM = sc.Problem(SQUARE, outputs=["mass", "sag"])


def beam(design):
    a, b = design["a"], design["b"]
    return {"mass": 2 + a + b**2, "sag": np.sin(5 * a) * np.cos(3 * b)}


def test_both_models_become_accurate_and_stopping_then_says_so():
    study = advance(sc.Study(PROBLEM), beam, 2, batch=4)
    assert verdict(stopping_advice(study.snapshot())).startswith("Keep going")
    advance(study, beam, 3, batch=8)
    designs = [{"a": a, "b": b} for a, b in np.random.default_rng(0).random((200, 2))]
    for name in ("mass", "sag"):
        truth = np.array([beam(design)[name] for design in designs])
        assert np.std(study.predict(name, designs).mean - truth) < 0.02 * truth.std()
    assert study.best() == [] and study.runs[-1].chances == {}
    assert verdict(stopping_advice(study.snapshot())).startswith("You can stop")


def test_the_score_is_the_variance_that_a_run_removes():
    surrogate = sc.Kriging(kernel="gaussian", theta=[20.0], noise=0.0, transform="none")
    mesh, runs = np.linspace(0, 1, 101), np.array([0.0, 0.2, 0.7])
    problem = sc.Problem([sc.Real("x", 0, 1)], outputs=["y"])
    strategy = sc.Strategy(
        surrogate=surrogate, criterion=sc.criterion("integrated-variance", doubt=0)
    )
    study = sc.Study(problem, candidates=[{"x": x} for x in mesh], strategy=strategy)
    for x in runs:
        study.add({"x": x}, {"y": np.sin(5 * x)})
    model, score = surrogate.fit(runs, np.sin(5 * runs), [(0, 1)]), study.snapshot().score
    for x in (0.1, 0.45, 0.95):
        removed = model.predict(mesh).mse - model.condition([[x]], [0.0]).predict(mesh).mse
        found = score.shown(score.values(np.array([[x]])))
        assert found == pytest.approx(removed.mean() / np.sin(5 * runs).var(), rel=1e-4)


@pytest.mark.parametrize("surrogate", [None, "auto", "ensemble", "polynomial", "mls"])
def test_failures_categories_and_missing_outputs_do_not_stop_a_batch(surrogate):
    problem = sc.Problem([*SQUARE, sc.Category("alloy", ["steel", "tin"])], outputs=["mass", "sag"])
    study = sc.Study(problem, strategy=sc.Strategy(surrogate=surrogate, plan_size=12))
    failed, partial, *others = study.ask(12)
    study.fail(failed, "mesh")
    study.tell(partial, {"mass": 2.5, "sag": None})
    for run in others:
        study.tell(run, beam(run.inputs))
    batch = study.ask(2)
    assert len({tuple(run.inputs.values()) for run in study.runs}) == 14
    assert all(set(run.predicted) == {"mass", "sag"} for run in batch)
    assert all(set(run.chances) == {"failure"} for run in batch)


def test_an_output_without_results_leaves_the_others_to_be_improved():
    study = advance(sc.Study(PROBLEM), lambda design: beam(design) | {"sag": None}, 2, batch=7)
    assert "lower the models' error" in study.runs[-1].reason
    (advice,) = stopping_advice(study.snapshot(), ["cross-validation"])
    assert not advice.stop and "sag" in advice.text


def test_analyses_work_or_say_that_they_need_an_objective():
    snapshot, design = advance(sc.Study(PROBLEM), beam, 1, 8).snapshot(), {"a": 0.5, "b": 0.5}
    assert profile(snapshot, design).at["mass"].mean == pytest.approx(2.75, abs=0.1)
    assert recommend(Facts.of(snapshot)).strategy.criterion.refusal(PROBLEM, sc.Kriging()) is None
    with pytest.raises(sc.InputError, match="no objective"):
        optimise_unlocked(snapshot, design)
