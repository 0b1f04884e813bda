import numpy as np
import pytest
from scipy.stats import ks_2samp
from sklearn.metrics import r2_score

from surrogate_core.numerics import measures


@pytest.mark.parametrize("scale", [1.0, 1e-200, 1e200])
def test_measures_match_a_worked_example_at_any_scale(scale):
    actual, predicted = np.array([[1.0, 3, 5, 7], [2.0, 3, 5, 4]]) * scale
    assert measures.nrmse(actual, predicted) == pytest.approx(np.sqrt(2.5 / 5))
    assert measures.nrmse_of_magnitude(actual, predicted) == pytest.approx(np.sqrt(10 / 84))
    assert measures.nemax(actual, predicted) == pytest.approx(3 / np.sqrt(5))
    assert measures.coverage(actual, predicted - scale, predicted + scale) == 0.75


def test_r_squared_and_d_match_the_libraries():
    actual, predicted = np.random.default_rng(0).normal(size=(2, 40)).round(1)
    assert measures.r_squared(actual, predicted) == pytest.approx(r2_score(actual, predicted))
    expected = ks_2samp(actual, predicted, method="asymp").statistic
    assert measures.kolmogorov_smirnov(actual, predicted) == pytest.approx(expected)


def test_a_constant_output_has_finite_measures():
    actual = np.full(3, 0.1)
    assert measures.nrmse(actual, actual) == 0
    assert measures.nrmse(actual, 2 * actual) == pytest.approx(1)
