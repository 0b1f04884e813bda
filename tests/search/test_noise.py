"""The default search on noisy results."""

import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.search.criteria.default.look_ahead import expected_fall


def test_the_expected_fall_of_the_minimum_agrees_with_monte_carlo():
    rng, along = np.random.default_rng(0), np.linspace(-1, 1, 201)
    gaps, shifts = along**2, np.array([0.3 * along + 0.5, np.sin(2 * along), 0 * along + 2])
    draws = rng.normal(size=(20_000, 1))
    draws = np.vstack([draws, -draws])
    sampled = [-(gaps + draws * row).min(axis=1).mean() for row in shifts]
    assert expected_fall(gaps, shifts) == pytest.approx(sampled, rel=0.05, abs=1e-9)


def test_under_noise_the_recommended_design_is_nearer_the_optimum_than_the_noise_is_wide():
    rng = np.random.default_rng(0)

    def bowl(x):
        return 10 * ((x - [0.3, 0.6]) ** 2).sum()

    result = sc.minimize(
        lambda x: bowl(x) + 0.2 * rng.normal(), [(0, 1)] * 2, 30, noise="experiment"
    )
    assert bowl(np.array(list(result.recommended.inputs.values()))) < 0.03
    (best,) = result.study.best()
    assert result.x.tolist() == list(best.inputs.values()) and result.fun == best.outputs["y"]


def test_nothing_is_recommended_if_every_run_fails():
    assert sc.minimize(lambda x: np.nan, [(0, 1)], 3).recommended is None
