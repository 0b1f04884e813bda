"""Runs that sharpen a risk, and the rule that stops them."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

import surrogate_core as sc
from surrogate_core.advice.stopping import NarrowRisk

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
NORMALS = [sc.Uncertain(name, stats.norm(0, 1)) for name in "ab"]


def advance(study, function, runs, batch=1):
    while len(study.runs) < runs:
        for run in study.ask(batch):
            if (outputs := function(*run.inputs.values())) is None:
                study.fail(run, "mesh")
            else:
                study.tell(run, outputs)


@pytest.mark.parametrize("batch", [1, 4])
def test_a_steep_second_way_to_fail_is_found_and_the_study_may_then_stop(batch):
    def margin(a, b):
        return {"g": min(1.2 - 0.3 * a, 4 * (3.3 + 0.8 * b + 0.6 * a))}

    study = sc.Study(sc.Problem(NORMALS, limits=["P(g < 0) <= 1e-3"]))
    advance(study, margin, 8, batch)
    assert NarrowRisk().reason_to_stop(study.snapshot()) is None
    advance(study, margin, 24, batch)
    found = study.risk()
    assert found.low < ndtr(-4) + ndtr(-3.3) < found.high < 1.3 * found.low
    assert len(found.regions) == 2
    assert not any("across the bounds" in note for note in study.notes)
    assert len({tuple(run.inputs.values()) for run in study.runs}) == 24
    assert sc.verdict(sc.stopping_advice(study.snapshot())).startswith("You can stop. The risk")


def test_two_limits_are_sharpened_beside_failed_runs_a_category_and_a_chosen_input():
    def outputs(width, load, alloy):
        return None if load < -3 else {"y": np.exp(load / 3) + width, "z": width - load}

    inputs = [
        sc.Real("width", 1, 3, scatter="± 0.3"),
        sc.Uncertain("load", stats.norm(0, 1)),
        sc.Category("alloy", ["steel", "tin"]),
    ]
    study = sc.Study(sc.Problem(inputs, limits=["P(y > 5) <= 1e-3", "P(z > 4) <= 0.1"]))
    advance(study, outputs, 20, 2)
    widths = stats.norm(2, 0.1).ppf((np.arange(999) + 0.5) / 999)
    exact = {"y > 5": ndtr(-3 * np.log(5 - widths)).mean(), "z > 4": ndtr(-2 / np.hypot(1, 0.1))}
    for event, chance in exact.items():
        assert study.risk(event).probability == pytest.approx(chance, rel=0.1)


def test_an_accurate_model_alone_does_not_end_a_study_of_a_risk():
    study = sc.Study(sc.Problem(NORMALS, limits=["P(g < 0) <= 1e-3"]))
    advance(study, lambda a, b: {"g": 3 - a}, 12, 12)
    advice = sc.stopping_advice(study.snapshot(), ["cross-validation", "narrow-risk"])
    assert [item.stop for item in advice] == [True, False]
    assert not sc.verdict(advice).startswith("You can stop")
