import json
import math

import pytest

import surrogate_core as sc

WIDTH, RIBS = sc.Real("width", 1, 5), sc.Integer("ribs", 2, 9)


def beam(*limits, **more):
    return sc.Problem([WIDTH, RIBS], [sc.Minimize("mass")], limits, **more)


@pytest.mark.parametrize(
    "make",
    [
        lambda: sc.Real("width", 5, 1),
        lambda: sc.Real("width", 1, 1),
        lambda: sc.Real("width", math.nan, 1),
        lambda: sc.Real("width", 0, math.inf),
        lambda: sc.Real("width", "wide", 2),
        lambda: sc.Real("width", 0, 1, log=True),
        lambda: sc.Real("width", 0, 1, step=2),
        lambda: sc.Integer("width", 0.5, 3),
        lambda: sc.Sizes("width", [2, 2]),
        lambda: sc.Category("width", "ab"),
        lambda: sc.Category("width", ["a", "a"]),
        lambda: sc.Problem([WIDTH, WIDTH], [sc.Minimize("mass")]),
        lambda: sc.Problem([WIDTH], [sc.Minimize("width")]),
    ],
)
def test_a_bad_input_is_named(make):
    with pytest.raises(sc.InputError, match="'width'"):
        make()


@pytest.mark.parametrize("typo", ["widht", "widh", "Width", "wdth", "wodth"])
def test_a_misspelt_input_in_a_limit_gets_the_nearest_name(typo):
    with pytest.raises(sc.InputError, match=f"{typo}.*Did you mean 'width'"):
        beam(f"{typo} + ribs <= 12")


@pytest.mark.parametrize(
    ("known", "output"), [("height", "weight"), ("x1", "g1"), ("load1", "load2")]
)
def test_a_similar_name_can_be_an_output(known, output):
    problem = sc.Problem([sc.Real(known, 0, 1)], [sc.Minimize("mass")], [f"{output} <= 3"])
    assert problem.output_names == ("mass", output)


def test_limits_are_sorted_by_whether_they_need_a_run():
    problem = beam("stress <= 250", "width + ribs <= 12", "cost <= 9", computed={"cost": "2*width"})
    assert [limit.text for limit in problem.input_limits] == ["width + ribs <= 12", "cost <= 9"]
    assert [limit.text for limit in problem.output_limits] == ["stress <= 250"]
    assert problem.measured_names == ("mass", "stress")


def test_an_exact_output_needs_a_tolerance():
    with pytest.raises(sc.InputError, match="tolerance"):
        beam("flow == 5")


def test_a_formula_cannot_depend_on_itself():
    with pytest.raises(sc.InputError, match="computed before"):
        beam(computed={"a": "b + 1", "b": "a"})


def test_a_problem_survives_json():
    problem = sc.Problem(
        [
            sc.Real("t", 1, 2, step=0.1),
            RIBS,
            sc.Sizes("d", [3, 1]),
            sc.Category("c", ["a", 2]),
            sc.Fixed("f", 1),
        ],
        [sc.Maximize("ratio"), sc.Target("flow", 5)],
        ["drag <= 2"],
        computed={"ratio": "lift / drag"},
        fidelities=[sc.Fidelity("coarse", 1), sc.Fidelity("fine", 9)],
        units={"t": "mm"},
    )
    assert sc.Problem.from_json(json.loads(json.dumps(problem.to_json()))) == problem
