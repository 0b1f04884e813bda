import json

import pytest

import surrogate_core as sc


@pytest.fixture
def study(surrogate):
    study = sc.Study(sc.Problem([sc.Real("x", 0, 1)], [sc.Minimize("mass")]), path="beam.study")
    study.author = "ann"
    study.add({"x": 0.1}, {"mass": 103})
    study.add({"x": 0.2})
    study.edit(1, outputs={"mass": 333})
    return study


def test_history_lists_who_changed_what(surrogate, study):
    _, newest, *older = surrogate("history beam.study").out.splitlines()
    assert "ann" in newest and newest.endswith("Run 1: mass 103 to 333") and len(older) == 2
    listed = json.loads(surrogate("history beam.study --run 2 --json").out)
    assert [(row["description"], row["runs"]) for row in listed] == [("Run 2 added", [2])]
    assert listed[0]["time"] == study.history(run=2)[0].time.isoformat()


@pytest.mark.parametrize("arguments", ["absent.study", "beam.study --last 0"])
def test_bad_input_to_history_is_explained(surrogate, study, arguments):
    outcome = surrogate(f"history {arguments}")
    assert outcome.status == 2 and outcome.err.startswith("Error: ")
