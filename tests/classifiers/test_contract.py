"""What every registered classifier must do."""

import numpy as np
import pytest

from surrogate_core.classifiers import CLASSIFIERS

pytestmark = [
    pytest.mark.parametrize("slug", CLASSIFIERS.slugs),
    pytest.mark.filterwarnings("error"),
]
RNG = np.random.default_rng(0)
RUNS, PROBES = RNG.random((60, 3)), RNG.random((500, 3))


def beyond_a_plane(X):
    return X[:, 0] + X[:, 1] > 1.2


def test_a_flat_boundary_is_learnt_the_same_way_each_time(slug):
    first, second = (CLASSIFIERS.create(slug).fit(RUNS, beyond_a_plane(RUNS)) for _ in range(2))
    chances = first.probability(PROBES)
    assert ((chances > 0.5) == beyond_a_plane(PROBES)).mean() > 0.85
    assert ((first.held_out > 0.5) == beyond_a_plane(RUNS)).mean() > 0.8
    np.testing.assert_array_equal(chances, second.probability(PROBES))


@pytest.mark.parametrize("outcome", [False, True])
def test_one_class_is_predicted_everywhere(slug, outcome):
    model = CLASSIFIERS.create(slug).fit(RUNS, np.full(60, outcome))
    assert (model.probability(PROBES) == outcome).all()


@pytest.mark.parametrize(
    ("X", "failed"),
    [
        (RUNS[:0], []),
        (RUNS[:2], [True, False]),
        (RUNS[:3], [True, False, False]),
        (RUNS, np.arange(60) == 7),
        (RUNS, np.arange(60) != 7),
        (np.full((6, 3), 0.5), [True, False] * 3),
        (np.repeat(RUNS[:4], 3, axis=0), [True, False] * 6),
        (0.3 + 1e-10 * RUNS, beyond_a_plane(RUNS)),
        (RUNS * [40, 1, 0], beyond_a_plane(RUNS)),
    ],
)
def test_awkward_samples_still_give_probabilities(slug, X, failed):
    model = CLASSIFIERS.create(slug).fit(X, failed)
    for chances, count in ((model.probability(PROBES), 500), (model.held_out, len(X))):
        assert chances.shape == (count,)
        assert ((chances >= 0) & (chances <= 1)).all()
    assert model.probability(PROBES[:0]).shape == (0,)


def test_held_out_predictions_cannot_foresee_coin_tosses(slug):
    tosses = np.random.default_rng(1).random(60) < 0.5
    model = CLASSIFIERS.create(slug).fit(RUNS, tosses)
    assert ((model.held_out > 0.5) == tosses).mean() < 0.72
