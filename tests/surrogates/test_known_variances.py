import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.surrogates.sample import Sample

X, GRID = np.linspace(0, 1, 40)[:, None], np.linspace(0, 1, 101)[:, None]


def truth(points):
    return 50 * np.sin(5 * points[:, 0])


def noisy(errors, seed):
    return truth(X) + errors * np.random.default_rng(seed).normal(size=len(X))


def test_runs_with_large_known_errors_count_for_less():
    errors, ratios = np.where(np.arange(40) % 2, 25.0, 0.5), []
    for seed in range(5):
        samples = (Sample.of(X, noisy(errors, seed), variances=v) for v in (errors**2, None))
        fits = (sc.Kriging().fit_sample(sample) for sample in samples)
        known, unknown = (np.std(fit.predict(GRID).mean - truth(GRID)) for fit in fits)
        ratios.append(known / unknown)
    assert max(ratios) < 0.3


def test_a_known_error_is_the_noise_of_a_new_run():
    sample = Sample.of(X, noisy(4.0, 1), variances=np.full(40, 16.0))
    fit = sc.Kriging(noise=0.0, transform="none").fit_sample(sample)
    assert np.sqrt(fit.predictor.noise_variance) * fit.transform.scale == pytest.approx(4, rel=0.03)


def test_merged_repeats_have_the_variance_of_their_mean():
    variances = np.array([1.0, np.nan, 3.0])
    merged = Sample.of(np.array([[0.0], [1.0], [0.0]]), np.ones(3), variances=variances).merged()
    assert merged.variances.tolist() == [1.0, 0.0]


def test_a_family_that_cannot_use_them_says_so():
    sample = Sample.of(X, truth(X), variances=np.ones(40))
    assert any("known errors" in note for note in sc.surrogate("rbf").fit_sample(sample).notes)
