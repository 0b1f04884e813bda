import numpy as np
import pytest

import surrogate_core as sc


def test_a_search_keeps_each_forecast_as_it_was_made(tmp_path):
    problem = sc.Problem([sc.Real("x", 0, 1)], [sc.Minimize("y")])
    study, stated = sc.Study(problem, path=tmp_path / "a.study"), {}
    for x in np.linspace(0, 1, 9):
        study.add({"x": x}, {"y": np.exp(6 * np.cos(5 * x))})
    assert (
        study.track_record().coverage is None and "No suggestion" in study.track_record().summary[0]
    )
    best = study.best()[0].outputs["y"]
    runs = study.ask(2)
    for run in runs:
        stated[run.id] = np.concatenate(study.predict("y", run.inputs).interval(0.95))
    for run in runs:
        study.tell(run, {"y": np.exp(6 * np.cos(5 * run.inputs["x"]))})
    record = sc.Study.open(study.path).track_record()
    assert [past.run for past in record.predictions] == [10, 11]
    for past, chance in zip(record.predictions, record.chances, strict=True):
        assert (past.low, past.high) == pytest.approx(stated[past.run], rel=1e-4)
        assert chance.happened == (past.result < best)


def test_outcomes_count_limits_failures_and_the_best_run_of_the_time():
    problem = sc.Problem([sc.Real("x", 0, 1)], [sc.Maximize("y")], ["g <= 0"])
    study = sc.Study(problem)
    forecast = {
        "predicted": {"y": (5.0, 0.1)},
        "chances": {"improvement": 0.9, "feasible": 0.5, "failure": 0.1},
        "value_to_beat": 5.0,
    }
    results = [{"y": 9, "g": -1}, {"y": 5.1, "g": -1}, {"y": 9, "g": 1}, {"y": 4, "g": -1}, {}]
    for place, outputs in enumerate(results):
        run = study.edit(study.add({"x": place / 9}), **forecast)
        study.tell(run, outputs) if outputs else study.fail(run)
    study.edit(study.add({"x": 1}), **forecast)
    record = study.track_record()
    assert [past.held for past in record.predictions] == [False, True, False, False]
    assert record.coverage == 0.25 and "too few" in record.summary[0]
    counts = [(band.title, band.count, band.happened) for band in record.bands]
    assert counts == [("under 20%", 5, 1), ("40% to 60%", 4, 3), ("over 80%", 5, 2)]
    assert record.bands[-1].expected == pytest.approx(4.5)
