import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.models.polynomials import exact_polynomial
from surrogate_core.surrogates.sample import Sample


def found(X, function):
    return exact_polynomial(Sample.of(X, function(X.T)), np.ones(X.shape[1], dtype=bool))


@pytest.mark.parametrize(
    ("inputs", "runs", "function"),
    [
        (13, 17, lambda x: 3 + x[0] - 1e4 * x[7]),
        (20, 44, lambda x: ((x - 0.3) ** 2).sum(axis=0)),
        (10, 30, lambda x: x[0] * x[1] - 2 * x[4] ** 2 + x[9]),
        (3, 22, lambda x: x[0] * x[1] * x[2] + x[0] ** 3),
    ],
)
def test_a_polynomial_is_recovered_from_few_runs(inputs, runs, function):
    X, others = np.split(np.random.default_rng(0).random((runs + 50, inputs)), [runs])
    assert found(X, function).predict(others).mean == pytest.approx(function(others.T), abs=1e-7)


@pytest.mark.parametrize("seed", range(20))
def test_a_smooth_function_is_not_taken_for_one_even_where_runs_crowd(seed):
    rng = np.random.default_rng(seed)
    inputs, spread, crowded = rng.integers(1, 6), rng.integers(4, 20), rng.integers(0, 40)
    offsets = 10 ** rng.uniform(-6, -2, (crowded, 1)) * rng.normal(size=(crowded, inputs))
    X = np.vstack([rng.random((spread, inputs)), 0.4 + offsets])
    assert found(X, lambda x: np.exp(x.mean(axis=0))) is None


@pytest.mark.parametrize("levels", [2, 3])
def test_a_factorial_with_few_levels_proves_nothing_about_what_lies_between(levels):
    X = np.indices((levels,) * 3).reshape(3, -1).T / (levels - 1)
    assert found(X, lambda x: np.exp(3 * x).sum(axis=0)) is None


def test_a_run_that_breaks_the_polynomial_ends_the_trust_in_it():
    study = sc.Study(sc.Problem([sc.Real("x", 0, 1)], [sc.Minimize("y")], ["gap <= 1"]))
    for x in np.linspace(0, 0.7, 6):
        study.add({"x": x}, {"y": -x, "gap": x})
    assert study.snapshot().models.exact_fit("gap") is not None
    study.add({"x": 0.9}, {"y": -0.9, "gap": 2.0})
    assert study.snapshot().models.exact_fit("gap") is None
