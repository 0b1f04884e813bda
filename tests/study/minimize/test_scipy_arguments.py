import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_array

import surrogate_core as sc

BOX = Bounds([0, 0], [1, 1])


def bowl(x, centre=(0.7, 0.6)):
    return float(np.sum((x - centre) ** 2))


def points_of(result):
    return np.array([list(run.inputs.values()) for run in result.study.runs])


def test_starting_points_run_first_and_count():
    starts = [[0.2, 0.25, 1.0], [0.0, 0.0, 0.0]]
    result = sc.minimize(bowl, Bounds(0, 1), 3, x0=starts, args=([0.2, 0.25, 1.0],))
    assert points_of(result)[:2].tolist() == starts
    assert (result.x.tolist(), result.fun, result.nfev, result.success) == (starts[0], 0, 3, True)


def test_equal_bounds_hold_an_input():
    assert set(points_of(sc.minimize(bowl, Bounds([0, 0.5], [1, 0.5]), 3))[:, 1]) == {0.5}


def test_a_callback_sees_the_best_run_so_far_in_either_form_and_may_stop():
    points, results = [], []

    def watch(intermediate_result):
        results.append(intermediate_result)
        if intermediate_result.nfev == 3:
            raise StopIteration

    whole = sc.minimize(bowl, BOX, 4, callback=points.append)
    best = np.minimum.accumulate([bowl(x) for x in points_of(whole)])
    assert [bowl(x) for x in points] == best.tolist()
    stopped = sc.minimize(bowl, BOX, 9, callback=watch)
    assert stopped.nfev == len(stopped.study.runs) == 3 and "callback" in stopped.message
    assert (results[-1].fun, results[-1].x.tolist()) == (stopped.fun, stopped.x.tolist())
    assert sc.minimize(bowl, BOX, 9, callback=lambda x: True).nfev == 1


def test_every_run_obeys_linear_constraints():
    limit = LinearConstraint(csr_array([[1, 1], [1, -1]]), [-np.inf, -0.5], [1, 0.5])
    result = sc.minimize(bowl, BOX, 11, constraints=limit)
    a, b = points_of(result).T
    assert (a + b <= 1).all() and (abs(a - b) <= 0.5).all()
    assert result.x == pytest.approx([0.55, 0.45], abs=0.02)


def test_a_function_is_called_once_a_run_and_modelled():
    calls = []

    def shape(x):
        calls.append(x)
        return [np.hypot(*x), x[0]]

    limits = [NonlinearConstraint(shape, -np.inf, [0.5, 0.9]), "probability"]
    limits.append({"type": "ineq", "fun": lambda x, least: x[1] - least, "args": (0.05,)})
    result = sc.minimize(bowl, BOX, 15, constraints=limits)
    assert len(calls) == 15 and np.hypot(*result.x) <= 0.5
    assert result.x == pytest.approx(0.5 * np.array([0.7, 0.6]) / np.hypot(0.7, 0.6), abs=0.03)


@pytest.mark.parametrize(
    ("constraint", "excess"),
    [
        (LinearConstraint([1, 2], 1, 1), lambda a, b: abs(a + 2 * b - 1)),
        ({"type": "eq", "fun": lambda x: x @ x - 0.5}, lambda a, b: abs(a * a + b * b - 0.5)),
        (NonlinearConstraint(np.prod, 0, 0.1, keep_feasible=True), lambda a, b: a * b - 0.1),
    ],
)
def test_every_run_obeys_an_equality_or_a_constraint_to_keep(constraint, excess):
    assert excess(*points_of(sc.minimize(bowl, BOX, 5, constraints=constraint)).T).max() < 1e-9


@pytest.mark.parametrize(
    "rule", ["penalty", {"slug": "penalty"}, sc.Strategy(constraints="penalty").constraints]
)
def test_a_rule_for_limits_keeps_its_meaning(rule):
    assert sc.minimize(bowl, BOX, 1, constraints=rule).study.strategy.constraints.slug == "penalty"


def test_without_a_feasible_run_there_is_no_answer():
    result = sc.minimize(bowl, BOX, 3, constraints={"type": "ineq", "fun": lambda x: -1 - x[0]})
    assert (result.x, result.success) == (None, False) and "No run met" in result.message
    for f, fun in ((lambda x: np.nan, bowl), (bowl, lambda x: 1 / 0)):
        failed = sc.minimize(f, BOX, 2, constraints={"type": "ineq", "fun": fun})
        assert [run.state for run in failed.study.runs] == ["failed"] * 2


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"x0": [0.5]}, "point of 2 numbers"),
        ({"x0": [0.5, 3]}, r"3 for x\[1\], outside"),
        ({"x0": np.zeros((9, 2))}, "budget is 3"),
        ({"x0": "middle"}, "must hold numbers"),
        ({"bounds": Bounds([0, 0], [1, np.inf])}, "x2"),
        ({"callback": 3}, "must be a function"),
        ({"constraints": "penalti"}, "Did you mean 'penalty'"),
        ({"constraints": {"type": "less", "fun": bowl}}, "Cannot read the constraint"),
        ({"constraints": LinearConstraint([1, 1, 1], 0, 1)}, "3 columns for 2"),
        ({"constraints": NonlinearConstraint(bowl, 1, 0)}, "lb <= ub"),
        ({"constraints": NonlinearConstraint(bowl, [0, 0], 1)}, "gives 1 values"),
        (
            {"constraints": {"type": "eq", "fun": lambda x: np.sin(5 * x[0])}},
            "Give this one a range",
        ),
    ],
)
def test_bad_arguments_are_named(given, message):
    with pytest.raises(sc.InputError, match=message):
        sc.minimize(**{"f": bowl, "bounds": BOX, "budget": 3} | given)
