"""Kriging's forms: their mathematics, and that each is chosen where it should be."""

import json

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.stats import qmc

import surrogate_core as sc
from surrogate_core.export import predict_from_json, to_json, to_module
from surrogate_core.numerics.bases.forms import Form
from surrogate_core.numerics.likelihood.values import Covariance
from surrogate_core.numerics.measures import nrmse
from surrogate_core.surrogates.effort import Effort
from surrogate_core.surrogates.kriging.forms.posterior import posterior_of
from surrogate_core.surrogates.sample import Sample

X, TESTS = qmc.Halton(3, seed=0).random(45), np.random.default_rng(1).random((400, 3))
CUBE = [(0, 1)] * 3
RESPONSES = {
    "direction": lambda X: np.tanh(6 * (X[:, 0] - X[:, 1] + 0.5 * X[:, 2] - 0.2)),
    "separate": lambda X: np.sin(9 * X[:, 0]) + np.cos(7 * X[:, 1]) + 3 * X[:, 2] ** 2,
    "warp": lambda X: np.sin(np.log(X[:, 0] + 0.03) + X[:, 1] * X[:, 2]),
}


@pytest.fixture(scope="module", params=RESPONSES)
def case(request):
    response = RESPONSES[request.param]
    return request.param, response, sc.Kriging(form="best").fit(X, response(X), CUBE)


@pytest.mark.parametrize("family", ["gaussian", "matern52"])
@pytest.mark.parametrize("shares", [None, np.array([0.3, 0.6, 0.9, 0.5])])
def test_the_posterior_gradient_is_that_of_finite_differences(family, shares):
    values = [1, 2, 3], [2], [[0.5, -0.9, 0.3]], [1, 3, 2, 5], [0.1, -0.7, 0.3, 0]
    detail = np.array([9, 5, 20.0]), np.array([0.1])
    form = Form(family, *(np.array(value, float) for value in values), shares, *detail)
    sample = Sample.of(X[:20], RESPONSES["warp"](X[:20]))
    posterior = posterior_of(sample, Covariance(form, 1e-3))
    start = posterior.start
    differences = approx_fprime(start, lambda vector: posterior(vector)[0], 1e-7)
    assert posterior(start)[1]()[0] == pytest.approx(differences, abs=1e-4)


def test_the_feature_that_a_response_has_is_found_and_halves_the_error(case):
    feature, response, model = case
    plain = sc.Kriging(form="plain").fit(X, response(X), CUBE)
    assert feature in model.tuning["form"]["features"]
    errors = [nrmse(response(TESTS), each.predict(TESTS).mean) for each in (model, plain)]
    assert errors[0] < errors[1] / 2


def test_the_intervals_of_a_tuned_form_hold(case):
    _, response, model = case
    low, high = model.predict(TESTS).interval(0.95)
    assert np.mean((low <= response(TESTS)) & (response(TESTS) <= high)) > 0.85


def test_a_form_has_exact_smooth_gradients_and_exports(case):
    model, module = case[2], {}
    for point in TESTS[:3]:
        differences = approx_fprime(point, lambda x: model.predict([x]).mean[0], 1e-8)
        assert differences == pytest.approx(model.gradient([point])[0], abs=1e-4)
    exec(to_module(model), module)
    # The predictor itself evaluates its kernel, and not the tree that is exported.
    expected = model.fit.predict(TESTS).mean
    assert module["predict"](TESTS) == pytest.approx(expected, abs=1e-6)
    assert predict_from_json(to_json(model), TESTS) == pytest.approx(expected, abs=1e-6)


def test_a_refit_resumes_from_the_form_and_stale_starts_are_ignored(case):
    _, response, model = case
    start, more = json.loads(json.dumps(model.tuning)), np.vstack([X, TESTS[:2]])
    refit = sc.Kriging().fit_sample(Sample.of(more, response(more)), start, effort=Effort.BEST)
    assert refit.tuning["form"]["rows"] == len(X)
    narrower = Sample.of(X[:, :2], response(X))
    assert sc.Kriging().fit_sample(narrower, start, effort=Effort.WHERE_POOR).predict(X[:, :2])


def test_only_an_accurate_model_or_a_poor_fit_pays_for_a_form():
    inputs, response = [sc.Real(name, 0, 1) for name in "abc"], RESPONSES["separate"]
    problems = sc.Problem(inputs, [sc.Minimize("y")]), sc.Problem(inputs, outputs=["y"])
    for problem, has_form in zip(problems, (False, True), strict=True):
        study = sc.Study(problem)
        for point, value in zip(X, response(X), strict=True):
            study.add(dict(zip("abc", point, strict=True)), {"y": value})
        assert ("form" in study.snapshot().fit("y").tuning) == has_form
    assert "form" in sc.Kriging().fit(X, response(X)).tuning
    assert "form" not in sc.Kriging().fit(X, np.exp(X.sum(axis=1)) - 4).tuning


def test_rugged_results_of_a_simulation_are_reproduced_and_not_smoothed():
    problem = sc.Problem([sc.Real("a", 0, 1), sc.Real("b", 0, 1)], outputs=["y"])
    study = sc.Study(problem, strategy=sc.Strategy(noise="simulation"))
    points = X[:, :2]
    values = points @ [3, -2] + 0.1 * np.sin(90 * points).sum(axis=1)
    for (a, b), value in zip(points, values, strict=True):
        study.add({"a": a, "b": b}, {"y": value})
    assert (
        abs(sc.Kriging(form="plain").fit(points, values).predict(points).mean - values).max() > 0.05
    )
    model = study.snapshot().model("y")
    assert model.predict(points).mean == pytest.approx(values, abs=1e-5)
    truth = TESTS[:, :2] @ [3, -2] + 0.1 * np.sin(90 * TESTS[:, :2]).sum(axis=1)
    assert nrmse(truth, model.predict(TESTS[:, :2]).mean) < 0.13


def test_the_best_form_refuses_settings_that_it_would_ignore():
    with pytest.raises(sc.InputError, match="no other setting"):
        sc.Kriging(form="best", kernel="matern32").fit(X, X[:, 0])
