"""How the criteria for one objective behave over a search."""

from dataclasses import replace

import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.problem.objectives import Target
from surrogate_core.search import Strategy
from surrogate_core.search.criteria.trust_region.classic import TrustRegion
from surrogate_core.testbed import example
from tests.search.studies import advance, best_value, forrester, on_a_line, plotted, searched

GOAL = sc.criterion("goal-seeking", goal=-7)
ONE_STAGE = ["one-stage-ei", "one-stage-pi"]
FIVE = np.linspace(0, 1, 5)


@pytest.mark.parametrize(
    "criterion",
    ["ei", "pi", "lower-bound", GOAL, "goal-seeking", "conditional-lower-bound", *ONE_STAGE],
    ids=str,
)
def test_the_deep_valley_of_forrester_is_found_within_twenty_runs(criterion):
    assert best_value(searched("forrester", 20, criterion=criterion)) < -5.9


def test_goal_seeking_escapes_three_equal_results():
    study = searched("deceptive", 12, criterion=sc.criterion("goal-seeking", goal=-6))
    assert "credible" in study.runs[3].reason
    assert best_value(study) < -4.9


def test_the_conditional_bound_fills_the_space_after_equal_results():
    study = searched("deceptive", 4, criterion="conditional-lower-bound")
    assert "widest gap" in study.runs[3].reason


def test_a_goal_already_reached_is_replaced_and_the_user_is_told():
    study = on_a_line(FIVE, forrester, criterion=sc.criterion("goal-seeking", goal=0))
    assert "bolder" in study.ask()[0].reason


@pytest.mark.parametrize(
    "slug", ["pi", "lower-bound", "generalized-ei", *ONE_STAGE, "goal-seeking"]
)
def test_maximising_a_rescaled_negative_gives_the_same_design(slug):
    goals = ({"goal": -7}, {"goal": 107e3}) if slug == "goal-seeking" else ({}, {})
    plain = on_a_line(FIVE, forrester, criterion=sc.criterion(slug, **goals[0]))
    flipped = on_a_line(
        FIVE,
        lambda x: {"y": 1e3 * (100 - forrester(x)["y"])},
        [sc.Maximize("y")],
        criterion=sc.criterion(slug, **goals[1]),
    )
    assert flipped.ask()[0].inputs == pytest.approx(plain.ask()[0].inputs, abs=1e-3)


def test_a_schedule_moves_on_with_each_run_and_back_with_undo():
    study = on_a_line(FIVE, forrester, criterion=sc.criterion("weighted-ei", cycle=True))
    assert ["weighted 10%" in run.reason for run in study.ask(2)] == [True, False]
    assert "weighted 50%" in study.ask()[0].reason
    study.undo()
    assert "weighted 50%" in study.ask()[0].reason


@pytest.mark.parametrize("slug", ["auto", "ei", "trust-region"])
def test_a_target_on_a_computed_output_is_hit(slug):
    def outputs(x):
        return {"lift": 1 + 3 * x, "drag": 2 - x * x}

    computed = {"ratio": "lift / drag"}
    study = on_a_line([0, 0.5, 1], outputs, [Target("ratio", 2)], (), computed, criterion=slug)
    advance(study, lambda design: outputs(design["x"]), 6)
    assert best_value(study, "ratio") == pytest.approx(2, abs=0.01)


def test_a_target_on_a_measured_output_is_hit():
    study = on_a_line(FIVE, forrester, [Target("y", 8)], criterion="ei")
    advance(study, lambda design: forrester(design["x"]), 6)
    assert best_value(study) == pytest.approx(8, abs=0.05)


@pytest.mark.parametrize(("result", "factor"), [(1.0, 1.25), (0.5, 1.0), (-1.0, 0.75)])
def test_the_ratio_test_sets_the_next_radius(result, factor):
    study = on_a_line(
        [0, 0.2, 0.4], lambda x: {"y": (x - 1) ** 2}, criterion=TrustRegion(radius=0.1)
    )
    (run,) = study.ask()
    length, gain = run.inputs["x"] - 0.4, 0.36 - run.predicted["y"][0]
    assert 0 < length <= 0.1 + 1e-9
    study.tell(run, {"y": 0.36 - result * gain})
    low, high = study.snapshot().score.box
    assert (high - low) / 2 == pytest.approx(factor * length)


@pytest.mark.parametrize(("scaling", "bend"), [("first-order", None), ("second-order", 50.0)])
def test_scaling_gives_the_prediction_the_best_runs_derivatives(scaling, bend):
    study = on_a_line(
        [0, 1], forrester, surrogate="kriging", criterion=TrustRegion(scaling=scaling)
    )
    derivatives = {"gradients": {"y": {"x": -9.0}}, "hessians": {"y": {"x": {"x": 50.0}}}}
    study.add({"x": 0.5}, {"y": -1.0}, **derivatives)
    left, centre, right = plotted(study, [0.499, 0.5, 0.501])
    assert (centre, (right - left) / 2e-3) == pytest.approx((-1, -9), rel=1e-3)
    assert ((left - 2 * centre + right) / 1e-6 == pytest.approx(50, rel=0.02)) == bool(bend)


def test_the_trust_region_converges_on_a_local_minimum():
    study = searched("branin", 30, criterion="trust-region")
    assert best_value(study) == pytest.approx(example("branin").minimum, abs=0.01)


def scattered_study(**strategy):
    """Four repeats of each level; the lowest single result is a fluke at a poor level."""
    problem = sc.Problem([sc.Integer("n", 0, 4)], [sc.Minimize("y")])
    study = sc.Study(problem, strategy=Strategy(**strategy))
    for n in range(5):
        for noise in (-0.3, 0.3, -0.1, 0.1) if n != 3 else (-1.5, 0.5, 0.5, 0.5):
            study.add({"n": n}, {"y": (n - 1) ** 2 / 4 + noise})
    return study


def test_an_experiment_is_recognised_repeated_and_judged_by_prediction():
    study = scattered_study(criterion="ei")
    assert min(study.runs, key=lambda run: run.outputs["y"]).inputs == {"n": 3}
    assert study.best()[0].inputs == {"n": 1}
    assert study.ask()[0].inputs["n"] in (0, 1, 2)


def test_a_simulation_is_never_repeated():
    with pytest.raises(sc.InputError, match="exhausted"):
        scattered_study(noise="simulation").ask()


def test_numerical_noise_is_plotted_but_draws_no_run_to_the_side_of_another():
    rng, xs = np.random.default_rng(0), np.linspace(0, 1, 21)
    study = on_a_line(xs, lambda x: {"y": 8 * x + rng.normal()}, criterion="max-error")
    assert plotted(study, xs) == pytest.approx(study.predict("y", [{"x": x} for x in xs]).std)
    unscaled = study.snapshot().step_with(reported=False).objective
    assert unscaled.moments(xs[:, None])[1].max() < 0.01
    assert abs(study.snapshot().next_choice().point - xs).min() > 0.005
    study.configure(strategy=replace(study.strategy, noise="experiment"))
    assert plotted(study, xs) == pytest.approx(1, abs=0.4)
