import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.explore.tradeoffs import TradeOffs
from surrogate_core.problem.objectives import Target
from tests.search.studies import on_a_line

RESULTS = {0: (4, 9), 0.25: (1, 6), 0.5: (2, 7.5), 0.75: (3, 5), 1: (0, 20)}
OBJECTIVES = [sc.Minimize("cost"), sc.Maximize("life")]


@pytest.fixture(scope="module")
def study():
    def outputs(x):
        return {"cost": RESULTS[x][0], "life": RESULTS[x][1], "heat": x}

    return on_a_line(RESULTS, outputs, OBJECTIVES, ["heat <= 0.9"], criterion="pareto-pi")


def test_the_front_leaves_out_dominated_and_infeasible_runs(study):
    found = TradeOffs.of(study.snapshot())
    assert found.on_front.tolist() == [True, True, True, False, False]
    assert found.staircase().tolist() == [[1, 6], [2, 6], [2, 7.5], [4, 7.5], [4, 9]]


@pytest.mark.parametrize(
    ("point", "augments", "dominates"),
    [((1.5, 8), 1, 1), ((3, 8), 1, 0), ((3, 7), 0, 0), ((0.5, 0), 1, 1), ((9, 10), 1, 1)],
)
def test_the_regions_follow_each_objectives_direction(study, point, augments, dominates):
    for region, expected in (("augment", augments), ("dominate", dominates)):
        rectangles = TradeOffs.of(study.snapshot()).region(region)
        inside = (rectangles[:, :2] < point) & (point < rectangles[:, 2:])
        assert inside.all(axis=1).sum() == expected


def test_the_hypervolume_grows_only_with_the_front(study):
    found = TradeOffs.of(study.snapshot())
    assert found.reference == pytest.approx([4.3, 4.6])
    assert found.hypervolumes() == pytest.approx([1.32, 5.52, 8.52, 8.52, 8.52])


def test_a_candidates_centroid_agrees_with_monte_carlo(study):
    found = TradeOffs.of(study.snapshot())
    seen, rectangles = found.candidate(np.array([0.37])), found.region()
    draws = np.random.default_rng(0).normal(seen.mean, seen.std, (100_000, 1, 2))
    inside = ((rectangles[:, :2] < draws) & (draws < rectangles[:, 2:])).all(axis=2).any(axis=1)
    assert seen.mean[1] == pytest.approx(
        study.snapshot().predict("life", np.array([[0.37]])).mean[0]
    )
    assert seen.centroid == pytest.approx(draws[inside, 0].mean(axis=0), abs=0.05)


def test_the_predicted_front_is_the_true_one_within_the_limits():
    def outputs(x):
        return {"cost": x**2, "life": x, "heat": x}

    objectives = [sc.Minimize("cost"), Target("life", 0.9)]
    study = on_a_line(np.linspace(0, 1, 6), outputs, objectives, ["heat <= 0.7"])
    values, points = TradeOffs.of(study.snapshot()).predicted_front()
    assert (points.min(), points.max()) == pytest.approx((0, 0.7), abs=0.02)
    assert values == pytest.approx(np.hstack([points**2, 0.9 - points]), abs=0.01)


def test_a_study_without_results_has_empty_plots_and_no_prediction():
    found = TradeOffs.of(on_a_line([], None, OBJECTIVES).snapshot())
    assert len(found.staircase()) == len(found.hypervolumes()) == 0
    with pytest.raises(sc.InputError, match="Finish a few runs"):
        found.predicted_front()


@pytest.mark.parametrize("region", ["dominate", "augment"])
def test_the_chance_of_an_improvement_includes_the_limits(region):
    def outputs(x):
        return {"cost": RESULTS[x][0], "life": RESULTS[x][1], "heat": np.sin(9 * x)}

    study = on_a_line(RESULTS, outputs, OBJECTIVES, ["heat <= 0.5", "cost >= 1.5"])
    found, rng = TradeOffs.of(study.snapshot()), np.random.default_rng(0)
    cost, life, heat = (drawn(study.predict(name, {"x": 0.87}), rng) for name in outputs(0))
    results, rectangles = np.column_stack([cost, life])[:, None], found.region(region)
    inside = ((rectangles[:, :2] < results) & (results < rectangles[:, 2:])).all(axis=2).any(axis=1)
    improves = inside & (heat <= 0.5) & (cost >= 1.5)
    assert 0.02 < improves.mean() < inside.mean() - 0.1
    seen = found.candidate(np.array([0.87]), region)
    assert seen.probability == pytest.approx(improves.mean(), abs=0.01)


def drawn(prediction, rng):
    """Draws of one prediction, taken from the ends of its intervals."""
    ends = [prediction.interval(level) for level in (np.arange(1000) + 0.5) / 1000]
    return rng.choice(np.ravel(ends), 50_000)
