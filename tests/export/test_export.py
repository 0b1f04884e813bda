import ast
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.base.errors import InputError
from surrogate_core.export import predict_from_json, standalone, to_json, to_module
from surrogate_core.export.bundle import bundled
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.encoding import Encoding
from surrogate_core.problem.expressions import _REDUCING, _UNARY, quote_name
from surrogate_core.problem.inputs import Category, Fixed, Integer, Real
from surrogate_core.problem.objectives import Minimize
from surrogate_core.surrogates.formula import NODES
from surrogate_core.surrogates.kriging.ordinary import Kriging
from surrogate_core.surrogates.sample import Sample
from surrogate_core.surrogates.transforms import Transform
from tests.models.snapshots import sampled

AWKWARD = "σ \"\"\"''' {x}\\\nraise SystemExit(3)"
INPUTS = [
    Real(AWKWARD, 1e-6, 1e-2, log=True),
    Fixed("mesh", "fine"),
    Category("alloy", ["steel", AWKWARD, 7]),
    Integer("ribs", 2, 9),
    Category("coated", ["no", "yes"]),
]
ENCODING = Encoding(Problem(INPUTS, [Minimize("mass")]))


@pytest.fixture(scope="module")
def model():
    X = ENCODING.spread(np.random.default_rng(0).random((40, 4)))
    return Kriging().fit_sample(Sample.of(X, np.exp(X @ np.arange(1, 7) / 9)))


def test_the_module_runs_alone_on_rows_in_the_users_units(model, tmp_path):
    designs = ENCODING.decode(ENCODING.spread(np.random.default_rng(1).random((50, 4))))
    (tmp_path / "model.py").write_text(to_module(model, ENCODING, AWKWARD), encoding="utf-8")
    script = (
        "import json, sys; sys.modules.update(scipy=None, surrogate_core=None); import model;"
        "print(json.dumps([model.INPUTS, model.OUTPUT, list(model.predict(json.load(sys.stdin)))]))"
    )
    rows = json.dumps([list(design.values()) for design in designs])
    printed = subprocess.check_output(
        [sys.executable, "-c", script], input=rows, cwd=tmp_path, text=True
    )
    names, output, predicted = json.loads(printed)
    assert (names, output) == ([item.name for item in INPUTS], AWKWARD)
    expected = sc.Model.of(model, ENCODING, "mass").predict(designs).mean
    assert predicted == pytest.approx(expected, rel=0, abs=1e-8 * np.ptp(expected))


def test_every_kind_of_node_needs_only_numpy_and_no_two_definitions_clash():
    entries = [standalone.predict_rows, standalone.rows_outside, standalone.errors_of_rows]
    body = ast.parse(bundled([*entries, *NODES.values()], {"NODES"})).body
    imported = [node.module for node in body if isinstance(node, ast.ImportFrom)]
    imported += [node.names[0].name for node in body if isinstance(node, ast.Import)]
    assert {name.split(".")[0] for name in imported} <= {"numpy", *sys.stdlib_module_names}
    defined = [node.name for node in body if hasattr(node, "name")]
    defined += [ast.unparse(node.targets[0]) for node in body if isinstance(node, ast.Assign)]
    assert len(defined) == len(set(defined))


@pytest.mark.parametrize("kind", ["none", "log", "reciprocal", "asinh"])
def test_a_nearly_singular_model_matches_on_every_scale(kind):
    X, points = np.split(np.random.default_rng(0).random((5150, 2)), [150])
    sample = Sample.of(X, 2 + X[:, 0] ** 2 + X[:, 0] * X[:, 1])
    model = Kriging(kernel="gaussian", noise=0.0).fit_sample(
        sample, None, Transform(kind, 2.5, 0.3)
    )
    expected = model.predict(points).mean
    assert predict_from_json(to_json(model), points) == pytest.approx(expected, rel=0, abs=2e-8)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([1e-3, "fine", "tin", 3, "no"], "no choice 'tin'"),
        ([0.0, "fine", 7, 3, "no"], "above 0"),
        ([1e-3, "fine", "7", "many", "no"], "'ribs' must be finite numbers"),
        ([1e-3, 7, 3, "no"], "rows of 5 values"),
    ],
)
def test_a_bad_row_is_named(model, row, message):
    with pytest.raises(InputError, match=message):
        predict_from_json(to_json(model, ENCODING), [row])


@pytest.mark.parametrize("text", ["", "[]", '{"format": "surrogate-explorer-model", "version": 3}'])
def test_other_json_is_refused(text):
    with pytest.raises(InputError, match="Export it again"):
        predict_from_json(text, [[1.0]])


@pytest.fixture(scope="module")
def beam():
    inputs = [Real(AWKWARD, 0.1, 0.9, log=True), Fixed("g", 9.5), Category("n", [2, 5, 7])]
    problem = Problem([*inputs, Category("c", ["a", "b"])], [Minimize("lift")], outputs=["drag"])
    return sampled(problem, lambda x: {"lift": x[AWKWARD] * x["n"], "drag": 1 + x[AWKWARD]}, 24)


def with_formula(snapshot, formula):
    computed = {"unused": "drag * 2", "x": quote_name(AWKWARD), "ratio": "lift / drag"}
    return replace(snapshot, problem=replace(snapshot.problem, computed=computed | {"z": formula}))


@pytest.mark.parametrize(
    "formula",
    [
        "-ratio ^ 2 + g * n - (+pi) / lift",
        "2 + 3",
        "log(-drag)",
        *(f"{name}(x)" for name in _UNARY),
        *(f"{name}(x, 0.4, n / 10)" for name in _REDUCING),
    ],
)
def test_a_computed_output_is_exported_as_the_study_predicts_it(beam, formula):
    snapshot, module = with_formula(beam, formula), {}
    points = snapshot.encoding.spread(np.random.default_rng(1).random((20, 3)))
    rows = [list(design.values()) for design in snapshot.encoding.decode(points)]
    expected = pytest.approx(snapshot.predict("z", points).mean, rel=1e-7, nan_ok=True)
    exec(to_module(snapshot, output="z"), module)
    assert module["predict"](rows) == expected
    assert predict_from_json(to_json(snapshot, output="z"), rows) == expected


def test_a_formula_takes_along_only_what_it_uses_and_checks_its_rows(beam):
    text = to_json(with_formula(beam, "n * x"), output="z")
    assert json.loads(text)["measured"] == [] and "unused" not in text
    assert predict_from_json(text, [[0.5, 0, "5", "a"]]) == [2.5]
    with pytest.raises(InputError, match="above 0"):
        predict_from_json(text, [["wide", 0, 5, "a"]])
    with pytest.raises(InputError, match="Export it again"):
        predict_from_json(text.replace("multiply", "load"), [[0.5, 0, 5, "a"]])


def test_a_measured_output_of_a_snapshot_is_its_model_in_the_first_format(beam):
    text = to_json(beam, output="lift")
    of_model = to_json(beam.model("lift"), beam.encoding, "lift")
    assert json.loads(text) | {"about": None} == json.loads(of_model) | {"about": None}
    assert json.loads(text)["version"] == 1
    with pytest.raises(InputError, match="no output 'y'"):
        to_json(beam)


def test_an_export_predicts_under_the_conditions_that_a_design_gives():
    inputs = [Real("x", 0, 1), sc.Measured("humidity", 40), sc.Block("day")]
    study = sc.Study(Problem(inputs, [Minimize("y")]))
    for index, (x, share) in enumerate(np.random.default_rng(0).random((16, 2))):
        design = {"x": x, "humidity": 80 * share, "day": index % 2}
        study.add(design, {"y": x + share + index % 2})
    for text in (to_json(study.snapshot(), output="y"), to_json(study.snapshot().model("y"))):
        expected = pytest.approx(study.predict("y", {"x": 0.3}).mean)
        assert predict_from_json(text, {"x": 0.3}) == expected
        assert predict_from_json(text, [[0.3, 40, None]]) == expected
        for given in ({"humidity": 70}, {"day": 1}):
            moved = study.predict("y", {"x": 0.3} | given).mean
            assert moved != expected
            assert predict_from_json(text, {"x": 0.3} | given) == pytest.approx(moved)
        with pytest.raises(InputError, match="'humidity' must be a number"):
            predict_from_json(text, {"x": 0.3, "humidity": "damp"})


@pytest.mark.parametrize(
    ("version", "expected"),
    [(1, [2.038789641731578, -2.9167533646608303]), (2, [19.368501596449992, -27.709156964277888])],
)
def test_a_model_that_the_first_release_exported_predicts_what_it_did_then(version, expected):
    text = (Path(__file__).parent / "released" / f"version_{version}.json").read_text()
    by_name = {"alloy": ["tin", "steel"], "rate": [2, 0.3]}
    for designs in ([[2, 9.5, "tin"], [0.3, 9.5, "steel"]], by_name):
        assert predict_from_json(text, designs) == pytest.approx(expected, rel=1e-6)
    far = [[2, 9.5, "tin"], [500, 9.5, "tin"]]
    assert sc.outside_bounds_from_json(text, far).tolist() == [False, True]
