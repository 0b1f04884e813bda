import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.explore.slices import Slice
from surrogate_core.problem.encoding import Encoding

INPUTS = [
    sc.Real("rate", 1e-4, 1, log=True),
    sc.Integer("ribs", 2, 9),
    sc.Category("alloy", ["a", "b", "c"]),
]
ENCODING = Encoding(sc.Problem(INPUTS, [sc.Minimize("mass")]))
DESIGN = {"rate": 0.1, "ribs": 4, "alloy": "b"}


def test_a_click_becomes_the_nearest_valid_design():
    design = Slice(ENCODING, ("rate", "ribs"), DESIGN).design_at(-2, 6.7)
    assert design == {"rate": pytest.approx(0.01), "ribs": 7, "alloy": "b"}
    assert Slice(ENCODING, ("alloy",), DESIGN).design_at(1.8, 123)["alloy"] == "c"


def test_a_click_outside_the_plot_is_no_design():
    assert Slice(ENCODING, ("ribs",), DESIGN).design_at(11, 0) is None


def test_an_image_has_the_first_input_along_its_rows():
    cut = Slice(ENCODING, ("rate", "alloy"), DESIGN, resolution=5)
    values = ENCODING.values(cut.points)
    np.testing.assert_allclose(cut.shaped(values["rate"])[3], np.logspace(-4, 0, 5))
    assert list(cut.shaped(values["alloy"])[::2, 1]) == ["a", "b", "c"]
    assert set(values["ribs"]) == {4}


def test_only_the_held_inputs_take_a_run_out_of_the_slice():
    points = ENCODING.encode([DESIGN | {"rate": 1e-3}, DESIGN | {"alloy": "a"}])
    inside, outside = Slice(ENCODING, ("rate",), DESIGN).nearness(points)
    assert (inside, outside) == (1, pytest.approx(0, abs=1e-6))
