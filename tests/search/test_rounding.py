from dataclasses import replace

import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.search.rounding import rounded_designs


def study_of(inputs, resolutions, limits=(), runs=()):
    study = sc.Study(sc.Problem(inputs, [sc.Minimize("y")], limits, resolutions=resolutions))
    for design, outputs in runs:
        study.add(design, outputs)
    return study


def rounded(study, *designs):
    return rounded_designs(study.snapshot(), list(designs))


def test_only_inputs_with_a_resolution_are_rounded():
    study = study_of([sc.Real("a", 0, 9), sc.Real("b", 0, 1)], {"a": 0.1})
    assert rounded(study, {"a": 0.30449, "b": 0.123456}) == [{"a": 0.3, "b": 0.123456}]


@pytest.mark.parametrize(("wanted", "given"), [(0.251, 0.3), (0.25, 0.25), (0.749, 0.7)])
def test_rounding_stays_within_the_bounds(wanted, given):
    study = study_of([sc.Real("a", 0.25, 0.75)], {"a": 0.1})
    assert rounded(study, {"a": wanted}) == [{"a": given}]


def test_a_digit_is_added_where_rounding_would_repeat_a_run_or_a_suggestion():
    study = study_of([sc.Real("a", 0, 9)], {"a": 1}, runs=[({"a": 3}, {"y": 1})])
    wanted = ({"a": a} for a in (3.14159, 5.2345, 4.8765))
    assert [design["a"] for design in rounded(study, *wanted)] == [3.1, 5, 4.9]


def test_a_coarse_input_is_refined_although_a_fine_one_would_make_the_run_new():
    inputs = [sc.Real("a", 1, 3), sc.Real("b", 0, 100)]
    study = study_of(inputs, {"a": 1, "b": 0.1}, runs=[({"a": 2, "b": 50}, {"y": 1})])
    assert rounded(study, {"a": 2.4321, "b": 50.678}) == [{"a": 2.4, "b": 50.7}]


def test_rounded_designs_meet_every_limit_on_inputs():
    inputs = [sc.Real(name, 0, 100) for name in "abcd"]
    study = study_of(inputs, dict.fromkeys("abcd", 1), ["a + b + c == 100", "a * d <= 900"])
    mixtures = 100 * np.random.default_rng(0).dirichlet([4, 4, 4], 40)
    for a, b, c in mixtures.tolist():
        (design,) = rounded(study, {"a": a, "b": b, "c": c, "d": min(900 / a, 100)})
        assert all(value == round(value) for value in design.values())
        assert design["a"] + design["b"] + design["c"] == 100 and design["a"] * design["d"] <= 900


def test_rounding_does_not_cross_a_limit_on_an_output():
    runs = [({"a": a}, {"y": -a, "g": a}) for a in (0, 1, 2, 3, 7, 8, 9)]
    study = study_of([sc.Real("a", 0, 9)], {"a": 0.1}, ["g <= 4.68"], runs)
    assert rounded(study, {"a": 4.66}) == [{"a": 4.6}]


def test_a_search_from_a_coarse_table_still_finds_the_optimum():
    def bowl(design):
        return (design["a"] - 0.237) ** 2 + (design["b"] - 0.661) ** 2

    grid = [{"a": a, "b": b} for a in (0.1, 0.5, 0.9) for b in (0.1, 0.5, 0.9)]
    rows = "".join(f"{design['a']},{design['b']},{bowl(design)}\n" for design in grid)
    study = sc.import_runs(f"a,b,y\n{rows}".encode(), [sc.Minimize("y")])
    assert study.problem.resolutions == {"a": 0.1, "b": 0.1}
    runs = [study.tell(run, {"y": bowl(run.inputs)}) for _ in range(8) for run in study.ask()]
    assert all(value == round(value, 1) for value in runs[0].inputs.values())
    # No design on the table's grid of tenths gives less than 0.0028.
    assert study.best()[0].outputs["y"] < 1e-4
    study.configure(problem=replace(study.problem, resolutions={}))
    assert any(value != round(value, 6) for value in study.ask()[0].inputs.values())
