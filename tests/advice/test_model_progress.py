"""Building accurate models: where the runs go, when to stop, and how many runs are still needed."""

import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.advice.model_progress import ModelProgress
from surrogate_core.numerics.measures import nrmse
from surrogate_core.search.criteria.error_weights import error_weights
from surrogate_core.study.problem_file import read_problem_file
from surrogate_core.study.runner.loop import Runner

SQUARE = [sc.Real("a", 0, 1), sc.Real("b", 0, 1)]


def results(a, b):
    return {"mass": a + 2 * b, "sag": np.sin(5 * a) * np.cos(3 * b) + a * b}


def falling(power, target, sizes=(20, 27, 36, 50), **more):
    history = {runs: {"y": 0.2 * (runs / 20) ** -power} for runs in sizes}
    return ModelProgress(target, history[sizes[-1]], history, inputs=4, **more)


def test_a_study_stops_once_its_worst_output_is_truly_near_the_target():
    study = sc.Study(sc.Problem(SQUARE, outputs=["mass", "sag"]), target_error=0.02)
    while not study.is_accurate():
        for run in study.ask(6):
            study.tell(run, results(**run.inputs))
        assert len(study.runs) < 50
    points, progress = np.random.default_rng(0).random((500, 2)), study.model_progress()
    error = nrmse(results(*points.T)["sag"], study.snapshot().model("sag").predict(points).mean)
    assert 0.001 < error < 0.02 and progress.worst == "sag" and progress.runs_needed == 0
    assert (
        progress.nrmse
        == study.accuracy("sag").nrmse
        < progress.history[min(progress.history)]["sag"]
    )
    assert study.model_progress(progress.nrmse / 3).runs_needed > 0
    assert any(note.startswith("You can stop") for note in study.ask().notes)


@pytest.mark.parametrize("power", [1.0, 1.5, 3.0])
def test_the_runs_still_needed_follow_the_rate_so_far(power):
    # The error at 100 runs, which is 50 more than there are.
    progress = falling(power, 0.2 * 5**-power)
    low, high = progress.runs_needed_range
    assert low < 50 < high and progress.runs_needed == pytest.approx(50, rel=0.3)
    assert f"about {progress.runs_needed} more runs" in progress.text


def test_no_count_is_given_where_the_runs_cannot_tell():
    cases = {
        "no number of runs": falling(1, 0.01, noise={"y": 0.05}),
        "over 10 times": falling(0.1, 0.001),
        "too early": falling(1, 0.01, sizes=(20,)),
    }
    for words, progress in cases.items():
        assert progress.runs_needed is None and words in progress.text


def test_weight_goes_to_where_cross_validation_finds_the_model_wrong():
    x = np.linspace(0, 1, 30)
    model = sc.Kriging(kernel="matern32", noise=0).fit(x, np.sin(40 * x) * (x > 0.7))
    calm, lively = error_weights(model.predictor, np.array([[0.2], [0.85]]))
    assert calm < 0.5 and lively > 1.5


def test_runs_obey_limits_try_each_category_and_leave_a_failing_region():
    inputs = [*SQUARE, sc.Category("alloy", ["steel", "brass"])]
    study = sc.Study(sc.Problem(inputs, limits=["a + b <= 1.5"], outputs=["y"]))
    for count in (16, 6, 6):
        for run in study.ask(count):
            a, b, alloy = run.inputs.values()
            if a < 0.25:
                study.fail(run, "no mesh")
            else:
                study.tell(run, {"y": np.sin(4 * a + (alloy == "brass")) * b})
    chosen = [run for run in study.runs if run.criterion]
    assert len(chosen) == 12 and all(
        run.inputs["a"] + run.inputs["b"] <= 1.5 + 1e-9 for run in chosen
    )
    assert {run.inputs["alloy"] for run in chosen} == {"steel", "brass"}
    assert sum(run.state == "failed" for run in chosen) <= 2


def test_runs_are_chosen_for_a_curve_along_the_input_that_shapes_it():
    study = sc.Study(sc.Problem(SQUARE, outputs=[sc.Curve("force", along="time")]))
    times = np.linspace(0, 1, 15)
    for a, b in np.random.default_rng(0).random((14, 2)) * [0.5, 1]:
        study.add({"a": a, "b": b}, {"force": (times, np.sin(5 * a) * times + 0.1 * b * times**2)})
    runs = study.ask(2)
    assert all("lower the models' error" in run.reason and run.inputs["a"] > 0.5 for run in runs)
    assert study.model_progress().worst == "force"


def test_a_problem_file_stops_at_its_target_error(tmp_path):
    (tmp_path / "solve.py").write_text("def solve(x):\n    return {'y': x**3 - x}\n")
    text = "budget = 30\ntarget_error = 0.02\n{}\n[inputs]\nx = {{ low = 0, high = 2 }}\n"
    text += '[solver]\nfunction = "solve.py:solve"\n'
    path = tmp_path / "problem.toml"
    path.write_text(text.format('outputs = ["y"]'))
    runner = Runner(read_problem_file(path))
    assert "within the threshold 0.02" in runner.run(lambda event: None).message
    assert len(runner.study.runs) < 15
    path.write_text(text.format('minimize = ["y"]'))
    with pytest.raises(sc.InputError, match="only builds a model"):
        read_problem_file(path)
