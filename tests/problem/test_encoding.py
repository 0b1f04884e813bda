import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import surrogate_core as sc
from surrogate_core.problem.encoding import Encoding
from surrogate_core.problem.region import Region

MIXED = [
    sc.Real("width", -1, 5),
    sc.Real("rate", 1e-6, 1e-2, log=True),
    sc.Real("gap", 0.1, 0.75, step=0.1),
    sc.Integer("ribs", 2, 9),
    sc.Sizes("sheet", [0.8, 1, 2.5]),
    sc.Category("alloy", ["steel", "brass", "tin"]),
    sc.Category("coated", ["no", "yes"]),
    sc.Fixed("load", 7),
]


def encoding_of(inputs, *limits):
    return Encoding(sc.Problem(inputs, [sc.Minimize("y")], limits))


@given(st.lists(st.floats(-0.5, 1.5), min_size=9, max_size=9))
def test_any_point_decodes_to_a_valid_design_that_encodes_to_its_snap(coordinates):
    encoding, point = encoding_of(MIXED), np.array([coordinates])
    (design,) = encoding.decode(point)
    assert -1 <= design["width"] <= 5
    assert 1e-6 <= design["rate"] <= 1e-2
    assert design["gap"] in (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)
    assert type(design["ribs"]) is int
    assert 2 <= design["ribs"] <= 9
    assert design["sheet"] in (0.8, 1, 2.5)
    assert design["load"] == 7
    np.testing.assert_allclose(encoding.encode([design]), encoding.snap(point), atol=1e-12)


def test_spreading_gives_every_level_an_equal_share():
    encoding = encoding_of([sc.Integer("ribs", 2, 5)])
    ribs = encoding.values(encoding.spread((np.arange(40)[:, None] + 0.5) / 40))["ribs"]
    assert np.unique(ribs, return_counts=True)[1].tolist() == [10] * 4


def test_derivatives_follow_the_chain_rule_through_a_log_scale():
    encoding = encoding_of([sc.Real("a", 0.1, 10, log=True), sc.Real("b", 2, 6)])
    point, h = np.array([[0.7, 0.3]]), 1e-4

    def f(unit):
        values = encoding.values(unit)
        return (values["a"] ** 2 * values["b"])[0]

    a, b = encoding.decode(point)[0].values()
    gradient, hessian = encoding.unit_derivatives(
        point, np.array([[2 * a * b, a * a]]), np.array([[[2 * b, 2 * a], [2 * a, 0]]])
    )
    steps = h * np.eye(2)
    first = [(f(point + s) - f(point - s)) / (2 * h) for s in steps]
    second = [
        [
            (f(point + s + t) - f(point + s - t) - f(point - s + t) + f(point - s - t))
            / (4 * h * h)
            for s in steps
        ]
        for t in steps
    ]
    np.testing.assert_allclose(gradient[0], first, rtol=1e-6)
    np.testing.assert_allclose(hessian[0], second, rtol=1e-5, atol=1e-4)


@pytest.mark.parametrize(
    ("limit", "holds"),
    [
        ("a + b + n == 100", lambda a, b, n: abs(a + b + n - 100) < 1e-9),
        ("a + 2*b + n <= 3", lambda a, b, n: a + 2 * b + n <= 3),
        ("a^2 + b^2 == 400", lambda a, b, n: abs(a * a + b * b - 400) < 1e-7),
        ("a * b >= 6300", lambda a, b, n: a * b >= 6300),
    ],
)
def test_sampled_designs_obey_a_limit_exactly(limit, holds):
    encoding = encoding_of(
        [sc.Real("a", 0, 80), sc.Real("b", 0, 80), sc.Integer("n", 0, 30)], limit
    )
    designs = encoding.decode(Region(encoding).sample(50, np.random.default_rng(0)))
    assert len({tuple(design.values()) for design in designs}) > 40
    assert all(holds(**design) for design in designs)


def test_impossible_limits_are_named():
    region = Region(encoding_of([sc.Real("a", 0, 1)], "a >= 2"))
    with pytest.raises(sc.InputError, match="a >= 2"):
        region.sample(1, np.random.default_rng(0))


@pytest.mark.parametrize("kept", ["a", "ab", "abc", "abcde"])
def test_a_run_with_a_removed_choice_is_outside_the_bounds_and_never_the_best(kept):
    def problem(choices):
        return sc.Problem([sc.Real("x", 0, 1), sc.Category("c", list(choices))], [sc.Minimize("y")])

    study = sc.Study(problem(kept + "z"))
    allowed = study.add({"x": 0.5, "c": "a"}, {"y": 2.0})
    study.add({"x": 0.5, "c": "z"}, {"y": 1.0})
    study.configure(problem=problem(kept))
    assert [run.id for run in study.best()] == [allowed.id]
    *points, removed = Encoding(study.problem).encode([{"x": 0.5, "c": c} for c in kept + "z"])
    nearest = 1 if len(kept) == 2 else 2**0.5
    assert np.linalg.norm(points - removed, axis=1).min() == pytest.approx(nearest)
