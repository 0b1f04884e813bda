"""The lesson on scatter says what is true of its functions."""

import numpy as np
import pytest
from scipy import stats

from surrogate_app.lessons import LESSONS
from surrogate_app.lessons.scatter import valleys


def readings(**settings):
    return LESSONS["scatter"].start().setting(**settings).scene.readings


def test_a_wide_tolerance_moves_the_design_from_the_narrow_valley_to_the_wide_one():
    tight, loose = readings(tolerance=0.01), readings()
    assert tight["Best to build, x"] == pytest.approx(tight["Best on paper, x"], abs=0.005)
    assert loose["Best to build, x"] == pytest.approx(0.7, abs=0.01)
    made = loose["Best on paper, x"] + 0.03 * stats.norm.ppf(np.linspace(0, 1, 20_001)[1:-1])
    truth = np.quantile(valleys(made)["cost"], 0.95)
    assert loose["Bad day, best on paper"] == pytest.approx(truth, rel=0.03)


def test_half_the_parts_fail_on_the_limit():
    found = readings(trap="edge")
    assert found["Parts that fail, best on paper"][:2] in ("49", "50")
    assert found["Best to build, x"] == pytest.approx(0.75 + 0.03 * stats.norm.ppf(1e-3), abs=1e-3)
