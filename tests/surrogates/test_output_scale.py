"""The scale that Kriging chooses for an output, and the range that its predictions keep to."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import qmc

import surrogate_core as sc
from surrogate_core.export import predict_from_json, to_json, to_module
from surrogate_core.surrogates.sample import Sample
from surrogate_core.surrogates.transforms import Transform

GRID = qmc.Sobol(2, seed=9).random(512)
SQUARE = [(0, 1)] * 2


def plan(count, seed=0):
    return qmc.LatinHypercube(2, seed=seed).random(count)


def waves(X):
    return np.sin(3 * X[:, 0]) + X[:, 1] ** 2


def peak(X):
    return 0.01 + 100 * np.exp(-((X - 0.6) ** 2).sum(axis=1) / 0.03)


def bowl(X):
    return 1e-3 + ((X - 0.3) ** 2).sum(axis=1) ** 2


def study_of(function, X, outputs=(), limits=(), objective=sc.Minimize):
    inputs = [sc.Real("a", 0, 1), sc.Real("b", 0, 1)]
    study = sc.Study(sc.Problem(inputs, [objective("y")], limits, outputs=outputs))
    for (a, b), value in zip(X, function(X), strict=True):
        study.add({"a": a, "b": b}, {"y": value})
    return study


@pytest.mark.parametrize(
    "transform",
    [Transform(kind, 0.5, 0.3, 0.2, 1.7) for kind in ("log", "asinh", "upper-tail", "lower-tail")]
    + [Transform("saturating", 0.2, 0.01, 0.2, 1.7, reach=150.0)],
    ids=lambda transform: transform.kind,
)
def test_a_transform_has_its_inverse_and_its_derivatives(transform):
    y, step = np.array([0.05, 0.21, 0.45, 0.7, 1.69, 3.0]), 1e-5
    assert transform.inverse(transform.forward(y)) == pytest.approx(y)
    below, at, above = (transform.forward(y + shift) for shift in (-step, 0, step))
    slope, bend = transform.derivatives(y)
    assert slope == pytest.approx((above - below) / (2 * step), rel=1e-5)
    assert slope * bend == pytest.approx((above - 2 * at + below) / step**2, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize(
    ("function", "kinds"),
    [
        (waves, {"none"}),
        (lambda X: np.exp(6 * waves(X)), {"log"}),
        (lambda X: np.exp(6 * waves(X)) - 50, {"upper-tail"}),
        (lambda X: 50 - np.exp(6 * waves(X)), {"lower-tail"}),
    ],
)
def test_the_scale_suits_the_output(function, kinds):
    found = {sc.Kriging().fit(X, function(X)).transform.kind for X in map(plan, (25, 30, 300))}
    assert found == kinds


@pytest.mark.parametrize("settings", [{"theta": [5.0]}, {"kernel": "gaussian"}, {"prior": False}])
def test_textbook_settings_keep_the_plain_scale(settings):
    X = plan(25)
    transform = sc.Kriging(**settings).fit(X, peak(X)).transform
    assert transform.kind == "none" and not transform.is_bounded


def test_spelling_out_a_default_changes_nothing():
    X = plan(25)
    first, second = (sc.Kriging(**given).fit(X, peak(X)) for given in ({}, {"calibrate": True}))
    assert np.array_equal(first.predict(GRID).interval(), second.predict(GRID).interval())


def test_a_refit_leaves_a_scale_that_the_runs_no_longer_support():
    X = plan(30)
    start = sc.Kriging().fit_sample(Sample.of(X, np.exp(6 * waves(X)))).tuning
    assert start["scale"] == "log"
    refit = sc.Kriging().fit_sample(Sample.of(X, 0.01 + waves(X)), json.loads(json.dumps(start)))
    assert refit.tuning["scale"] == "plain"


def bare_peak(X):
    """Its least results are far below the rounding of its largest."""
    return np.exp(-((X - 0.6) ** 2).sum(axis=1) / 0.005)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("function", [peak, bowl, bare_peak])
@pytest.mark.parametrize("objective", [sc.Minimize, sc.Maximize])
def test_a_positive_output_over_decades_is_predicted_positive(function, objective):
    for seed in range(4):
        model = study_of(function, plan(25, seed), objective=objective).snapshot().model("y")
        prediction = model.predict(GRID)
        assert prediction.interval(0.99)[0].min() > 0
        assert predict_from_json(to_json(model), GRID) == pytest.approx(prediction.mean, rel=1e-5)


def test_an_interval_on_a_chosen_scale_does_not_explode():
    for seed in range(6):
        X = plan(12, seed)
        high = sc.Kriging().fit(X, peak(X), SQUARE).predict(GRID).interval()[1]
        assert np.median(high) < 5 * peak(X).max() and high.max() < 1e3 * peak(X).max()


def test_a_limit_below_zero_stays_within_the_models_reach():
    study = study_of(peak, plan(25), limits=["y <= -0.001"])
    assert study.predict("y", GRID).chance_between(high=-0.001).max() > 0.01


def percent_yield(X):
    return 100 / (1 + np.exp(-14 * (X[:, 0] + X[:, 1] ** 2 - 0.7)))


@pytest.mark.parametrize("function", [percent_yield, lambda X: (110 * waves(X) - 40).clip(0, 100)])
def test_a_physical_range_holds_everywhere_and_the_intervals_stay_honest(function):
    held = []
    for seed in range(4):
        snapshot = study_of(function, plan(20, seed), [sc.Output("y", 0, 100)]).snapshot()
        model, module = snapshot.model("y"), {}
        exec(to_module(snapshot, output="y"), module)
        prediction = model.predict(GRID)
        low, high = prediction.interval()
        for values in (low, high, model.draw(GRID[:50], 20), module["predict"](3 * GRID - 1)):
            assert values.min() >= 0 and values.max() <= 100
        assert module["predict"](GRID) == pytest.approx(prediction.mean, abs=1e-4)
        assert prediction.std.min() > 0 and (high > low).all()
        held.append((low <= function(GRID)) & (function(GRID) <= high))
    assert np.mean(held) > 0.88


def test_a_computed_output_keeps_to_its_range_too():
    study = study_of(waves, plan(20))
    outputs = [sc.Output("share", 0, 1)]
    study.configure(problem=replace(study.problem, outputs=outputs, computed={"share": "y - 0.5"}))
    prediction, snapshot = study.predict("share", GRID), study.snapshot()
    assert prediction.mean == pytest.approx((waves(GRID) - 0.5).clip(0, 1), abs=0.02)
    assert np.min(prediction.interval()) == 0 and np.max(prediction.interval()) == 1
    exported = predict_from_json(to_json(snapshot, output="share"), GRID)
    for values in (exported, sc.Response.of(snapshot, "share")(GRID)):
        assert values == pytest.approx(prediction.mean, abs=1e-6)


def test_a_range_that_shapes_the_output_also_improves_the_model():
    X = plan(20)
    errors = [
        np.std(study_of(percent_yield, X, outputs).predict("y", GRID).mean - percent_yield(GRID))
        for outputs in ([sc.Output("y", 0, 100)], [])
    ]
    assert errors[0] < errors[1] / 5
