import json

import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.accuracy.verdict import accuracy_without_suspects
from surrogate_core.export.formats import FORMATS
from tests.export.cases import HOSTILE, NAMES, case


def module_of(name, **settings):
    module = {}
    exec(FORMATS.create("python", **settings).file(case(name).exported).content, module)
    return module


@pytest.mark.parametrize("name", NAMES)
def test_the_module_and_the_json_agree_with_the_model(name):
    expected, module = case(name), module_of(name)
    expected.check_means(module["predict"](expected.rows))
    expected.check_stds(module["predict_std"](expected.rows))
    assert module["outside_bounds"](expected.rows).tolist() == expected.flags
    assert module["self_test"]()
    text = FORMATS.create("json").file(expected.exported).content.decode()
    json.loads(text, parse_constant=pytest.fail)
    expected.check_means(sc.predict_from_json(text, expected.rows))
    assert sc.outside_bounds_from_json(text, expected.rows).tolist() == expected.flags


def test_it_carries_names_units_bounds_and_accuracy():
    module, snapshot = module_of("lab"), case("lab").exported.source.snapshot
    assert module["OUTPUTS"] == list(snapshot.problem.output_names)
    assert (module["UNITS"]["rate"], module["UNITS"]["wear"]) == ("1/s", "µm")
    assert module["BOUNDS"]["rate"] == (0.01, 1) and module["BOUNDS"]["plies"] == [2, 5, 7]
    carried = module["ACCURACY"]["wear"]
    assert carried["nrmse"] == accuracy_without_suspects(snapshot, "wear").nrmse
    assert len(module["TEST_INPUTS"]) == len(module["TEST_OUTPUTS"]) == 5


def test_hostile_names_come_back_as_they_were():
    module = module_of("hostile")
    assert sorted(module["INPUTS"] + module["OUTPUTS"]) == sorted([*HOSTILE, "outside_bounds"])


def test_the_self_test_notices_a_changed_model():
    module = module_of("kriging", errors=False)
    assert np.isnan(module["predict_std"](case("kriging").rows)).all()
    module["MODEL"]["inputs"][0]["span"] *= 1.001
    assert not module["self_test"]()
