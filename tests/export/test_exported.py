import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.export import exported
from surrogate_core.export.program import nodes
from surrogate_core.export.program.running import run_program
from surrogate_core.export.sources import source_of
from surrogate_core.surrogates.formula import NODES, weighted_sum
from surrogate_core.surrogates.kriging.predictor import KrigingPredictor
from tests.export.cases import curved, nearly_additive, scattered

X = np.linspace(0, 1, 8)


@pytest.fixture(scope="module")
def model():
    return sc.Kriging(theta=[9.0], noise=0.0).fit(X, np.sin(6 * X))


def test_every_kind_of_node_has_its_arithmetic():
    assert set(NODES) <= {*nodes._VALUES, *nodes._BASES}


def test_a_node_that_only_python_knows_is_refused_elsewhere(model, monkeypatch, tmp_path):
    monkeypatch.delitem(nodes._BASES, "correlation")
    for suffix in ("c", "m", "xlsx", "fmu"):
        with pytest.raises(
            sc.InputError, match=r"'correlation' part\. Export it as Python or JSON"
        ):
            sc.write_model(model, tmp_path / f"model.{suffix}")
    assert sc.predict_from_json(sc.to_json(model), [0.3]) == pytest.approx(
        model.predict([0.3]).mean
    )


def test_arithmetic_that_disagrees_with_the_model_is_never_handed_over(
    model, monkeypatch, tmp_path
):
    monkeypatch.setattr(
        KrigingPredictor, "variance_formula", lambda _: weighted_sum([], constant=1)
    )
    assert "cannot be exported" in sc.write_model(model, tmp_path / "model.c")[0]
    monkeypatch.setattr(nodes, "_decay", lambda family, distance: np.exp(-2 * distance))
    with pytest.raises(sc.InputError, match="Export it as Python or JSON"):
        sc.write_model(model, tmp_path / "model.c")


def test_a_nearly_additive_model_keeps_its_digits():
    model = nearly_additive()
    assert abs(model.predictor.solution.weights).max() > 1e9
    program = exported.Exported(source_of(model)).program()
    found = run_program(program, np.array([[0.1, 1, 2.0], [3, 2, -1]]))[:, 1]
    expected = model.predict([[0.1, "tin", 2.0], [3, "zinc", -1]]).mean
    assert found == pytest.approx(expected, abs=1e-6)


def test_a_missing_error_estimate_is_explained(model, monkeypatch, tmp_path):
    assert sc.write_model(model, tmp_path / "model.m") == []
    cubic = sc.surrogate("rbf", basis="cubic").fit(X, X**2)
    assert "the surrogate has none" in sc.write_model(cubic, tmp_path / "model.m")[0]
    monkeypatch.setattr(exported, "MOST_RUNS_WITH_ERRORS", 7)
    assert "beyond 7 runs" in sc.write_model(model, tmp_path / "model.m")[0]


@pytest.mark.parametrize(
    ("build", "output", "remedy"),
    [(curved, "force", r"max\(force\)"), (scattered, "usual", "Export 'sag'")],
)
def test_a_curve_or_a_statistic_is_refused_by_name_and_else_left_out(
    build, output, remedy, tmp_path
):
    study = build()
    with pytest.raises(sc.InputError, match=remedy):
        sc.write_model(study, tmp_path / "model.json", output)
    assert sc.write_model(study, tmp_path / "model.json")[0].startswith(f"Left out: {output!r}")


def test_a_model_of_a_study_with_scatter_predicts_as_the_study_does():
    study, design = scattered(), {"width": 2.0, "load": 10.0}
    expected = study.predict("sag", design).mean
    assert study.snapshot().model("sag").predict(design).mean == pytest.approx(expected)


def test_outputs_without_results_and_limits_on_inputs_are_noted(tmp_path):
    problem = sc.Problem([sc.Real("x", 0, 1)], limits=["x <= 0.9"], outputs=["y", "z"])
    study = sc.Study(problem)
    with pytest.raises(sc.NoDataError, match="no output to export"):
        sc.write_model(study, tmp_path / "model.json")
    for x in (0, 0.5):
        study.add({"x": x}, {"y": x})
    first, second = sc.write_model(study, tmp_path / "model.json")
    assert "'z' has too few results" in first and "x <= 0.9" in second
    assert "has not been measured" in (tmp_path / "model.json").read_text()


@pytest.mark.parametrize(
    ("given", "outputs", "message"),
    [
        (None, ["a", "b"], "has one output"),
        ("beam.study", None, "Give a study"),
        (None, [3], "str"),
    ],
)
def test_bad_arguments_are_named(model, given, outputs, message, tmp_path):
    with pytest.raises(sc.InputError, match=message):
        sc.write_model(given or model, tmp_path / "model.c", outputs)
