import ctypes
import subprocess

import numpy as np
import pytest

from surrogate_core.export.formats import FORMATS
from tests.export.cases import NAMES, case

STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]


@pytest.fixture(scope="module")
def library(require_program, tmp_path_factory):
    """Every case in one program, which also shows that their names do not clash."""
    folder = tmp_path_factory.mktemp("c")
    for name in NAMES:
        (folder / f"{name}.c").write_bytes(FORMATS.create("c").file(case(name).exported).content)
    (folder / "all.c").write_text("".join(f'#include "{name}.c"\n' for name in NAMES))
    command = [require_program("gcc"), *STRICT, "-shared", "-fPIC", "all.c", "-o", "all.so", "-lm"]
    compiled = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert not compiled.returncode, compiled.stderr[:3000]
    return ctypes.CDLL(str(folder / "all.so"))


def called(function, designs, outputs):
    found = np.empty((len(designs), outputs))
    flags = [function(x.ctypes, y.ctypes) for x, y in zip(np.array(designs), found, strict=True)]
    return found, flags


@pytest.mark.parametrize("name", NAMES)
def test_it_agrees_with_the_model(library, name):
    expected = case(name)
    for function, check in (("predict", expected.check_means), ("std", expected.check_stds)):
        found, flags = called(
            library[f"{name}_{function}"], expected.coded, expected.means.shape[1]
        )
        check(found)
        assert flags == expected.flags
    assert library[f"{name}_self_test"]() == 0


@pytest.mark.parametrize(
    "design", [[0, 1, 2], [-1, 1, 2], [1, 3, 2], [1, 0.5, 2], [1, 1, np.nan], [1, 1, np.inf]]
)
def test_a_design_that_is_not_valid_gives_nan_and_the_flag(library, design):
    found, flags = called(library.gaussian_log_predict, np.array([design], dtype=float), 1)
    assert np.isnan(found).all() and flags == [1]


def test_the_bounds_themselves_are_inside(library):
    designs = [[1e-3, 0, -2], [10, 2, 5], [0.999e-3, 0, 0], [1, 0, 5.00001], [500, 0, 0]]
    assert called(library.kriging_predict, designs, 1)[1] == [0, 0, 1, 1, 1]


def test_an_input_is_flagged_only_where_it_is_read(library):
    plain = [0.1, 0, 99, 3, 9, 5, 99, 9.81, 0, 40, 99]
    changes = [{}, {1: 1, 4: 0}, {5: 3}, {7: 1.6}, {8: 2}, {9: 99}]
    designs = [[change.get(j, value) for j, value in enumerate(plain)] for change in changes]
    assert called(library.lab_predict, designs, 3)[1] == [0, 1, 1, 1, 1, 1]


def test_names_units_and_accuracy_are_data(library):
    about = case("hostile").exported.about
    for role in ("input", "output"):
        items = about[f"{role}s"]
        for key in ("name", "unit"):
            texts = (ctypes.c_char_p * len(items)).in_dll(library, f"hostile_{role}_{key}s")
            assert [text.decode() for text in texts] == [item.get(key, "") for item in items]
    assert ctypes.c_double.in_dll(library, "hostile_nrmse").value == about["outputs"][0]["nrmse"]
    assert list((ctypes.c_double * 3).in_dll(library, "kriging_upper_bounds")) == [10, 2, 5]
