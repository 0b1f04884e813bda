from dataclasses import replace

import numpy as np
import pytest

from surrogate_core.advice.stopping import STOPPING_RULES, stopping_advice, verdict
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.inputs import Real
from surrogate_core.problem.objectives import Maximize, Minimize, Target
from surrogate_core.problem.runs import Run, State, fields_from_memo
from surrogate_core.search.snapshot import Snapshot
from surrogate_core.testbed import example
from tests.models.snapshots import sampled, stepped

LINE = Problem([Real("x", 0, 1)], [Minimize("y")])


def history(results, problem=LINE, **memos):
    """Suggested runs with these results; None is a failure."""
    runs = []
    for row, result in enumerate(results):
        outputs = {} if result is None else dict(zip("yz", np.atleast_1d(result), strict=False))
        memo = {"criterion": "ei"} | {key: values[row] for key, values in memos.items()}
        state = State.DONE if outputs else State.FAILED
        runs.append(
            Run(row + 1, {"x": row / len(results)}, outputs, state, **fields_from_memo(memo))
        )
    return Snapshot(problem, tuple(runs))


def advise(slug, snapshot, **settings):
    rule = STOPPING_RULES.create(slug, **settings)
    advice = rule.advise(snapshot)
    assert rule.reason_to_stop(snapshot) == (advice.text if advice.stop else None)
    return advice


@pytest.mark.parametrize("slug", STOPPING_RULES.slugs)
@pytest.mark.parametrize("results", [[], [None, None], [1.0], [2.0] * 15])
def test_no_rule_stops_a_study_that_has_shown_nothing(slug, results):
    zeros = [0.0] * len(results)
    advice = advise(slug, history(results, ei=zeros, pi=zeros))
    assert not advice.stop
    assert advice.text.endswith(".")


@pytest.mark.parametrize(
    ("objective", "reached", "missed", "series"),
    [
        (Minimize("y"), 1, 0.9, [4, 4, 1, 1]),
        (Maximize("y"), 7, 7.1, [4, 7, 7, 7]),
        (Target("y", 6), 7, 6.5, [4, 7, 7, 7]),
    ],
)
def test_a_goal_follows_the_objectives_direction(objective, reached, missed, series):
    snapshot = history([None, 4, 7, 1, None], replace(LINE, objectives=[objective]))
    advice = advise("goal", snapshot, goal=reached)
    assert (advice.stop, list(advice.runs), list(advice.values)) == (True, [2, 3, 4, 5], series)
    assert not advise("goal", snapshot, goal=missed).stop


def test_an_infeasible_run_does_not_reach_the_goal():
    assert not advise(
        "goal", history([(5, 0), (1, 9)], replace(LINE, limits=["z <= 1"])), goal=2
    ).stop


def test_small_change_needs_the_whole_window():
    snapshot = history([10, 0.5, 0.001, 3, 0.0005, 0])
    np.testing.assert_allclose(
        advise("small-change", snapshot, runs=3).values, [0.9999, 0.04995, 1e-4]
    )
    assert advise("small-change", snapshot, runs=3, tolerance=1e-3).stop
    assert not advise("small-change", snapshot, runs=4, tolerance=1e-3).stop


def test_small_change_watches_the_front_when_objectives_are_several():
    two, results = (
        replace(LINE, objectives=[Minimize("y"), Minimize("z")]),
        [(0, 4), (4, 0), (4, 4)],
    )
    assert advise("small-change", history([*results, (1, 4)], two), runs=2).stop
    growing = advise("small-change", history([*results, (2, 2)], two), runs=2)
    assert (growing.stop, growing.values[-1]) == (False, pytest.approx(0.25))


def test_ei_and_pi_must_stay_small():
    odds = [0.5, 1e-9, 0.2, 1e-9, 1e-9]
    snapshot = history([3, 1, 2, 5, 4], ei=odds, pi=odds)
    for slug in ("small-ei", "small-pi"):
        assert advise(slug, snapshot, runs=2).stop
        assert not advise(slug, snapshot, runs=3).stop


def test_a_cycle_is_run_only_if_it_promises_enough():
    snapshot = history([3, 1, 2], ei=[5.0, 0.3, 0.1])
    assert advise("chaudhuri", snapshot, improvement=0.5, runs=2).stop
    assert not advise("chaudhuri", snapshot, improvement=0.35, runs=2).stop


def test_the_budget_counts_failures_but_not_pending_runs():
    snapshot = history([1, None])
    snapshot = replace(snapshot, runs=(*snapshot.runs, Run(3, {"x": 1.0})), budget=3)
    assert not advise("budget", snapshot).stop
    assert advise("budget", snapshot, runs=2).stop


def test_cross_validation_stops_an_exploration_once_the_model_is_accurate():
    one = example("forrester")
    few, many = (sampled(one.problem, one.evaluate, count) for count in (6, 25))
    assert not advise("cross-validation", few).stop
    assert advise("cross-validation", many).stop
    assert "a search may still gain" in verdict(stopping_advice(many))


def test_one_sign_of_convergence_is_not_enough_while_others_disagree():
    rules = [STOPPING_RULES.create(slug, runs=2) for slug in ("small-change", "small-ei")]
    hopeful, spent = (history([5, 1, 2, 3], ei=[ei] * 4) for ei in (0.5, 0.0))
    assert "only one rule" in verdict(stopping_advice(hopeful, rules))
    assert verdict(stopping_advice(spent, rules)).startswith("You can stop")
    assert verdict(stopping_advice(history([5, 1, 2, 3]), rules)).startswith("You can stop")


def test_a_real_search_is_advised_to_stop_only_once_it_has_found_the_minimum():
    one = example("forrester")
    rules = [kind() for kind in STOPPING_RULES if kind.slug != "cross-validation"]
    snapshot = Snapshot(one.problem, ())
    while not verdict(stopping_advice(snapshot, rules)).startswith("You can stop"):
        snapshot = stepped(snapshot, one.evaluate)
        assert len(snapshot.runs) <= 30
    assert snapshot.best()[0].outputs["y"] == pytest.approx(one.minimum, abs=0.01)
