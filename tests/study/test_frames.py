import numpy as np
import pandas as pd
import pytest

import surrogate_core as sc

NAME = "<script>alert(1)</script> $x$"


@pytest.fixture(scope="module")
def study():
    inputs = [
        sc.Real("x", 0, 1),
        sc.Category("state", ["on", NAME]),
        sc.Real("flap", 0, 9, when="state == 'on'"),
    ]
    problem = sc.Problem(inputs, [sc.Minimize("y")], ["y <= 9"], computed={NAME: "2 * y"})
    study = sc.Study(problem, strategy=sc.Strategy(surrogate=sc.Kriging(theta=[1.0], noise=0.0)))
    for index, x in enumerate(np.linspace(0, 1, 6)):
        design = {"x": x, "state": NAME} if index % 2 else {"x": x, "state": "on", "flap": index}
        study.add(design, {"y": 1 + x**2}, extras={"operator": "A"})
    study.fail(study.add({"x": 0.5, "state": NAME}), "mesh error")
    study.add({"x": 0.7, "state": NAME})
    return study


def test_the_runs_are_a_frame_of_numbers_and_words(study):
    frame = study.to_frame()
    assert list(frame) == [
        "run_id",
        "state_",
        "x",
        "state",
        "flap",
        "y",
        NAME,
        "failure",
        "operator",
    ]
    assert frame["state_"].tolist() == ["done"] * 6 + ["failed", "pending"]
    assert frame["flap"].tolist() == pytest.approx(
        [0, np.nan, 2, np.nan, 4] + [np.nan] * 3, nan_ok=True
    )
    assert frame[NAME].tolist() == pytest.approx((2 * frame["y"]).tolist(), nan_ok=True)
    assert frame["y"].isna().sum() == 2 and frame["failure"][6] == "mesh error"
    assert list(sc.Study(study.problem).to_frame()) == list(frame)[:7]


def test_a_frame_of_runs_is_imported_as_it_was():
    study = sc.Study(sc.Problem([sc.Real("x", 0, 1)], [sc.Minimize("y")]))
    first, second, third, _ = study.ask(4)
    study.tell(first, {"y": 1 / 3}), study.tell(second, {"y": 2.0}), study.fail(third)
    again = sc.import_runs(study.to_frame()[["run_id", "state", "x", "y"]], [sc.Minimize("y")])
    pd.testing.assert_frame_equal(again.to_frame().iloc[:, :4], study.to_frame().iloc[:, :4])


def test_bounds_errors_levels_and_curves_are_not_lost():
    levels = [sc.Fidelity("coarse"), sc.Fidelity("fine", 9)]
    problem = sc.Problem(
        [sc.Real("x", 0, 1)], outputs=["y", sc.Curve("force", "t")], fidelities=levels
    )
    study = sc.Study(problem)
    study.add(
        {"x": 0}, {"y": 5, "force": ([0, 1], [2, 3])}, censored={"y": ">="}, fidelity="coarse"
    )
    study.add({"x": 1}, {"y": 2}, errors={"y": 0.1})
    frame = study.to_frame()
    assert (frame["y_censored"][0], frame["y_std_error"][1]) == (">=", 0.1)
    assert frame["fidelity"].tolist() == ["coarse", "fine"]
    assert np.array(tuple(frame["force"][0])).tolist() == [[0, 1], [2, 3]]
    assert "&gt;= 5" in study._repr_html_()


def test_predictions_keep_the_designs_index(study):
    designs = study.to_frame().iloc[[5, 0, 0]]
    found, prediction = study.predict_frame(designs, level=0.8), study.predict("y", designs)
    assert found.index.tolist() == [5, 0, 0] and found["x"].tolist() == [1, 0, 0]
    assert found[f"{NAME}_mean"].tolist() == pytest.approx(2 * prediction.mean)
    assert found["y_high"].tolist() == prediction.interval(0.8)[1].tolist()
    for alone in (prediction, study.snapshot().model("y").predict(designs)):
        assert alone.to_frame().index.tolist() == [5, 0, 0]
        assert list(alone.to_frame()) == ["mean", "std", "low", "high"]
    with pytest.raises(sc.NoDataError):
        sc.Study(study.problem).predict_frame(designs)


def test_without_an_error_estimate_a_frame_has_only_means():
    model = sc.surrogate("rbf", basis="cubic").fit([0, 1, 2, 3], [0, 2, 4, 6])
    assert model.predict([1.5]).to_frame().round(6).to_dict("list") == {"mean": [3.0]}


def test_a_curves_frame_has_a_row_for_each_design_and_position():
    study = sc.Study(sc.Problem([sc.Real("k", 1, 3)], outputs=[sc.Curve("force", "travel")]))
    for k in (1, 1.5, 2.5, 3):
        study.add({"k": k}, {"force": ([0, 1, 2], [0, k, 2 * k])})
    frame = study.predict("force", pd.DataFrame({"k": [2, 3]}, ["a", "b"]), at=[1, 2]).to_frame()
    expected = {("a", 1): 2, ("a", 2): 4, ("b", 1): 3, ("b", 2): 6}
    assert frame["mean"].to_dict() == pytest.approx(expected, abs=0.05)


def test_displays_say_what_matters_and_keep_names_as_text(study):
    model = study.snapshot().model("y")
    shown = study._repr_html_(), model._repr_html_(), model.predict(study.to_frame())._repr_html_()
    assert not any("<script>" in html or "$x$" in html for html in shown)
    assert all(text in shown[0] for text in ("6 done", "1 failed", "y &lt;= 9", "Best run"))
    assert all(text in shown[1] for text in ("Model of y", "6 runs", "left out", "θ of flap"))
    assert "none yet" in sc.Study(study.problem)._repr_html_()
