"""Stated intervals against how often they hold, from few runs."""

import numpy as np
import pytest

import surrogate_core as sc
from benchmarks.responses import RESPONSES


def share_held(surrogate, name, runs_per_input, level=0.95):
    response, held = RESPONSES[name], []
    dimension, points = len(response.bounds), response.test_points(200)
    for seed in range(20, 28):
        X = response.plan(runs_per_input * dimension, seed)
        model = surrogate.fit(X, response(X), [(0, 1)] * dimension)
        low, high = model.predict(points).interval(level)
        held.append((low <= response(points)) & (response(points) <= high))
    return np.mean(held)


@pytest.mark.parametrize("name", ["borehole", "piston", "circuit", "friedman"])
def test_95_percent_intervals_hold_from_three_runs_an_input(name):
    assert 0.88 <= share_held(sc.Kriging(), name, 3) <= 0.995


def test_they_are_not_made_safe_by_being_wide_at_every_level():
    assert 0.35 <= share_held(sc.Kriging(), "piston", 5, level=0.5) <= 0.7


def test_the_textbook_error_stays_selectable_and_is_too_narrow():
    assert share_held(sc.Kriging(calibrate=False), "circuit", 3) < 0.88


@pytest.mark.parametrize("count", [3, 5, 12])
def test_the_error_vanishes_at_the_runs_of_a_smooth_simulation(count):
    x = np.linspace(0, 1, count)
    y = (6 * x - 2) ** 2 * np.sin(12 * x - 4)
    assert sc.Kriging().fit(x, y).predict(x).std.max() < 1e-3 * y.std()
