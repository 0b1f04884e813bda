"""A model, and its exports, read designs by name and in the user's units."""

import numpy as np
import pandas as pd
import pytest

import surrogate_core as sc
from surrogate_core.export import predict_from_json, to_json, to_module

RUNS = pd.DataFrame(np.random.default_rng(0).random((20, 2)) * [10, 1], columns=["a", "b"])


def exported(model):
    module = {}
    exec(to_module(model), module)
    return module["predict"]


def study_model():
    study = sc.Study(sc.Problem([sc.Real("a", 0, 10), sc.Real("b", 0, 1)], [sc.Minimize("y")]))
    for design in RUNS.to_dict("records"):
        study.add(design, {"y": design["a"] + design["b"] ** 2})
    return study.snapshot().model("y")


@pytest.fixture(scope="module", params=["live", "json", "module"])
def route(request):
    return {
        "live": lambda model: lambda X: model.predict(X).mean,
        "json": lambda model: lambda X: predict_from_json(to_json(model), X),
        "module": exported,
    }[request.param]


@pytest.fixture(scope="module", params=["frame", "study"])
def predict(request, route):
    if request.param == "study":
        return route(study_model())
    return route(sc.Kriging().fit(RUNS, RUNS.a + RUNS.b**2))


FORMS = {
    "array": np.array([[9.0, 0.1]]),
    "flat list": [9, 0.1],
    "dict": {"b": 0.1, "a": 9},
    "dict of columns": {"b": [0.1, 0.1], "a": 9},
    "list of dicts": [{"b": 0.1, "a": 9}],
    "reordered frame": pd.DataFrame({"b": [0.1], "note": ["x"], "a": [9]}, index=[7]),
    "frame without names": pd.DataFrame([[9, 0.1]]),
    "row": pd.Series({"b": 0.1, "a": 9}),
    "records": np.array([(0.1, 9.0)], dtype=[("b", float), ("a", float)]),
}


@pytest.mark.parametrize("designs", FORMS.values(), ids=FORMS)
def test_every_form_of_a_design_gives_the_same_prediction(predict, designs):
    found = predict(designs)
    assert len(found) and found == pytest.approx(9.01, abs=0.01)


@pytest.mark.parametrize(
    ("designs", "message"),
    [
        (pd.DataFrame({"a": [9], "c": [0.1]}), "no value for 'b'"),
        (pd.DataFrame({"p": [9], "q": [0.1]}), "no value for 'a', 'b'"),
        ([{"a": 9, "b": 0.1}, {"a": 9}], "no value for 'b'"),
        (pd.DataFrame([[9, 0.1, 0.2]], columns=["a", "b", "b"]), "more than one column for 'b'"),
        ({"a": [1, 2], "b": [1, 2, 3]}, "differ in length"),
        ({"a": 9, "b": "wide"}, "'b' must be finite numbers"),
        ({"a": [9, 9], "b": [0.1, None]}, "row 1 is NaN or blank"),
        ([[1, 2, 3]], "rows of 2 values"),
    ],
)
def test_bad_designs_are_refused_with_the_cause(predict, designs, message):
    with pytest.raises(ValueError, match=message):
        predict(designs)


def test_a_model_of_arrays_reads_any_frame_in_order(route):
    predict = route(sc.Kriging().fit(RUNS.to_numpy(), RUNS.a + RUNS.b**2))
    assert predict(pd.DataFrame({"p": [9], "q": [0.1]})) == pytest.approx(9.01, abs=0.01)


def test_bounds_gradients_and_new_runs_are_read_by_name_too():
    slopes = pd.DataFrame({"b": 2 * RUNS.b, "a": 1.0})
    model = sc.surrogate("gradient-kriging").fit(
        RUNS, (RUNS.a + RUNS.b**2).rename("cost"), {"b": (0, 1), "a": (0, 10)}, gradients=slopes
    )
    assert (model.inputs, model.output, model.notes) == (["a", "b"], "cost", [])
    assert model.gradient({"b": 0.3, "a": 5})[0] == pytest.approx([1, 0.6], abs=1e-3)
    moved = model.condition({"b": 5, "a": 40}, [3.0]).predictor.sample.X[-1]
    assert moved == pytest.approx([4, 5])


@pytest.fixture(scope="module")
def mixed():
    inputs = [
        sc.Real("rate", 0.01, 10, log=True),
        sc.Fixed("g", 9.5),
        sc.Category("layout", ["plain", "slotted", "split"]),
        sc.Real("flap", 0, 30, when="layout != 'plain' and rate > 0.05"),
        sc.Descriptor("parts", "layout", {"plain": 1, "slotted": 3, "split": 2}),
    ]
    study = sc.Study(sc.Problem(inputs, [sc.Minimize("y")], computed={"z": "y * parts + g"}))
    encoding = study.snapshot().encoding
    for design in encoding.decode(encoding.spread(np.random.default_rng(0).random((50, 3)))):
        study.add(design, {"y": np.log(design["rate"]) + (design["flap"] or 15) / 10})
    return study


def test_inputs_that_depend_on_others_are_read_as_the_study_reads_them(mixed, route):
    designs = [
        {"rate": 1, "layout": "plain", "flap": None},
        {"rate": 1, "layout": "plain", "flap": 28},
        {"rate": 0.02, "layout": "split", "flap": 28},
        {"rate": 1, "layout": "split", "flap": 28},
    ]
    snapshot = mixed.snapshot()
    expected = mixed.predict("y", designs).mean
    assert expected == pytest.approx([1.5, 1.5, 1.5 + np.log(0.02), 2.8], abs=0.05)
    assert route(snapshot.model("y"))(designs) == pytest.approx(expected)
    computed = predict_from_json(to_json(snapshot, output="z"), designs)
    assert computed == pytest.approx(expected * [1, 1, 2, 2] + 9.5)


def test_a_gradient_is_by_each_input_in_its_own_units(mixed):
    found = mixed.snapshot().model("y").gradient({"rate": 2, "layout": "split", "flap": 20})
    assert found[0] == pytest.approx([0.5, 0, np.nan, 0.1, 0], abs=0.01, nan_ok=True)
