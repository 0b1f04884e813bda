"""Predictions are smooth enough for SciPy's default finite differences."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime, minimize

import surrogate_core as sc
from surrogate_core.export import to_module
from surrogate_core.surrogates import SURROGATES

X, CHEAP = np.random.default_rng(0).random((20, 2)), np.random.default_rng(1).random((30, 2))
LOWEST, SQUARE = np.array([0.3, 0.6]), [(0, 1)] * 2
VARIANTS = [
    *({"slug": "kriging", "kernel": name} for name in ("cauchy", "matern52", "power-exponential")),
    {"slug": "kriging", "warp": True},
    {"slug": "rbf", "basis": "multiquadric"},
]


def bowl(points):
    return ((points - LOWEST) ** 2).sum(axis=1)


@pytest.mark.parametrize("choice", [*SURROGATES.slugs, *VARIANTS], ids=str)
def test_finite_differences_over_1e_8_give_the_gradient(choice):
    surrogate, given = SURROGATES.resolve(choice), {}
    if not surrogate.combines_others:
        given |= {"gradients": 2 * (X - LOWEST)} if surrogate.uses_gradients else {}
        given |= {"hessians": np.tile(2 * np.eye(2), (20, 1, 1))} if surrogate.uses_hessians else {}
        given |= {"cheaper": [(CHEAP, 0.8 * bowl(CHEAP) + 1)]} if surrogate.uses_cheaper else {}
    model = surrogate.fit(X, bowl(X), SQUARE, **given)
    for point in ([0.4, 0.5], [0.9, 0.1], X[3]):
        differences = approx_fprime(point, lambda x: model.predict([x]).mean[0], 1e-8)
        assert differences == pytest.approx(model.gradient([point])[0], abs=1e-4)


@pytest.mark.parametrize("method", ["L-BFGS-B", "SLSQP", "BFGS"])
def test_scipy_finds_the_minimum_of_a_model_and_of_its_exported_module(method):
    model, module = sc.Kriging().fit(X, bowl(X), SQUARE), {}
    exec(to_module(model), module)
    for predict in (lambda x: model.predict([x]).mean[0], lambda x: module["predict"]([x])[0]):
        found = minimize(
            predict, [0.9, 0.1], method=method, bounds=None if method == "BFGS" else SQUARE
        )
        assert found.success and found.x == pytest.approx(LOWEST, abs=1e-3)


def test_a_large_batch_agrees_with_single_designs():
    model, points = sc.Kriging().fit(X, bowl(X), SQUARE), np.tile(CHEAP, (200, 1))
    singly = [model.predict([point]).mean[0] for point in CHEAP]
    assert model.predict(points).mean[:30] == pytest.approx(singly, abs=1e-6)
