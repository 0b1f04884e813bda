import numpy as np
import pytest
from scipy import stats

import surrogate_core as sc
from surrogate_core.models.lent_error import with_lent_errors
from surrogate_core.search import CRITERIA

GRID = np.linspace(0, 1, 201)[:, None]


def forrester(x):
    return (6 * x - 2) ** 2 * np.sin(12 * x - 4)


def study_of(surrogate, criterion="ei", count=7):
    strategy = sc.Strategy(surrogate=surrogate, criterion=criterion, plan_size=1)
    study = sc.Study(sc.Problem([sc.Real("x", 0, 1)], [sc.Minimize("y")]), strategy=strategy)
    for x in np.linspace(0, 1, count):
        study.add({"x": x}, {"y": forrester(x)})
    return study


@pytest.mark.parametrize("surrogate", ["mls", "svr", "rbf"])
def test_the_lent_error_is_that_of_the_own_mean_if_kriging_is_right(surrogate):
    snapshot = study_of(surrogate).snapshot()
    own, lent = snapshot.predict("y", GRID), with_lent_errors(snapshot).predict("y", GRID)
    kriging = study_of(sc.Kriging(transform="none")).snapshot().fit("y")
    mean, variance = kriging.reported_moments(GRID)
    gap = own.mean - kriging.transform.inverse(mean)
    assert own.std is None and np.array_equal(lent.mean, own.mean)
    assert lent.spread**2 == pytest.approx(variance + (gap / kriging.transform.scale) ** 2, 1e-4)


def test_expected_improvement_takes_the_own_mean_and_krigings_variance():
    step = study_of("rbf").snapshot().step
    mean = study_of("rbf").snapshot().fit("y").predictor.mean(GRID)
    std = study_of(sc.Kriging(transform="none")).snapshot().step.objective.moments(GRID)[1]
    u = (step.best - mean) / std
    expected = std * (u * stats.norm.cdf(u) + stats.norm.pdf(u))
    (run,) = study_of("rbf").ask()
    assert run.inputs["x"] == pytest.approx(GRID[expected.argmax(), 0], abs=0.01)


def test_a_search_says_that_it_borrows_and_still_states_no_error():
    study = study_of("mls")
    (run,) = study.ask()
    assert any("borrows that of Kriging" in note for note in study.notes)
    assert run.predicted["y"][1] is None and not run.chances


def test_a_model_with_its_own_error_borrows_nothing():
    snapshot = study_of("kriging").snapshot()
    assert with_lent_errors(snapshot) is snapshot.models


def test_the_title_that_a_refusal_names_can_be_typed():
    assert "Choose Recommended" in study_of(None, "hypervolume-ei").snapshot().refusal()
    assert CRITERIA.create("Recommended").slug == "auto"
