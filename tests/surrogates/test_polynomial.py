import numpy as np
import pytest
from scipy.stats import linregress

from surrogate_core.base.errors import InputError
from surrogate_core.surrogates.regression.polynomial import Polynomial


def test_a_line_and_its_error_match_the_textbook_even_with_repeats():
    rng = np.random.default_rng(0)
    x = rng.integers(0, 8, 30).astype(float)
    y = 2 + 0.5 * x + rng.normal(size=30)
    line = linregress(x, y)
    scatter = ((y - line.intercept - line.slope * x) ** 2).sum() / 28
    prediction = Polynomial(order=1).fit(x, y).predict([0.0])
    assert prediction.mean == pytest.approx(line.intercept)
    assert prediction.mse == pytest.approx(line.intercept_stderr**2 + scatter)


@pytest.mark.parametrize("selection", ["cross-validation", "null-hypothesis"])
@pytest.mark.parametrize("order", [1, 2, 4])
def test_the_true_order_is_usually_found_under_noise(selection, order):
    x, found = np.linspace(-1, 1, 60), []
    for seed in range(9):
        y = x**order + 0.02 * np.random.default_rng(seed).normal(size=60)
        found.append(Polynomial(selection=selection).fit(x, y).predictor.order)
    assert min(found) == np.median(found) == order


@pytest.mark.parametrize("selection", ["cross-validation", "null-hypothesis"])
def test_coefficients_are_shown_in_the_units_of_the_output(selection):
    a, b = (X := np.random.default_rng(0).uniform(-1, 1, (30, 2))).T
    model = Polynomial(selection=selection).fit(X, 100 + 7 * a - 3 * a * b, [(-1, 1)] * 2)
    shown = model.predictor.describe(["a", "b"])
    assert shown["order"] == 2
    values = [shown[f"coefficient of {term}"] for term in ("constant", "a", "b^2", "a × b")]
    assert values == pytest.approx([100, 7, 0, -3], abs=1e-9)


def test_too_high_an_order_is_refused_with_the_runs_needed():
    X = np.random.default_rng(0).random((9, 2))
    with pytest.raises(InputError, match="needs 10 distinct runs"):
        Polynomial(order=3).fit(X, X[:, 0])
    with pytest.raises(InputError, match="lower order"):
        Polynomial(order=12).fit(np.eye(30), np.arange(30))
