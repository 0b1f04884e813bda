import ctypes
import json
import runpy
import subprocess
from pathlib import Path

import numpy as np
import pytest

PLANE = "--surrogate polynomial:order=1"


@pytest.fixture
def table(surrogate):
    lines = ["Width [mm],alloy,Mass [kg],stress"]
    for index, width in enumerate(np.random.default_rng(0).uniform(1, 5, 10).round(2)):
        tin = index % 2
        lines.append(f"{width},{['steel', 'tin'][tin]},{2 * width + tin},{9 - width}")
    Path("runs.csv").write_text("\n".join(lines))


def test_c_has_the_promised_function_and_the_order_given(surrogate, table, require_program):
    options = "--output stress --output mass --inputs alloy,width --to my-beam.c"
    done = surrogate("export runs.csv", options, PLANE)
    assert done.status == 0 and "0 = steel, 1 = tin" in done.err
    command = [require_program("gcc"), "-shared", "-fPIC", "my-beam.c", "-o", "beam.so", "-lm"]
    subprocess.run(command, check=True)
    predict, y = ctypes.CDLL(str(Path("beam.so").absolute())).my_beam_predict, np.zeros(2)
    assert predict(np.array([1.0, 3.0]).ctypes, y.ctypes) == 0 and y == pytest.approx([6, 7])
    assert predict(np.array([1.0, 250.0]).ctypes, y.ctypes) == 1


def test_without_names_every_result_is_exported(surrogate, table):
    assert surrogate("export runs.csv --to beam.py --no-errors", PLANE).status == 0
    module = runpy.run_path("beam.py")
    found = dict(zip(module["OUTPUTS"], module["predict"]([[3, "tin"]])[0], strict=True))
    assert found == pytest.approx({"Mass [kg]": 7, "stress": 6})
    assert module["ERROR_PROGRAM"] is None and module["UNITS"]["Width [mm]"] == "mm"


def test_a_computed_output_keeps_its_place(surrogate, table):
    options = "--computed ratio=stress/mass --output ratio --output mass --to beam.json"
    assert surrogate("export runs.csv", options, PLANE).status == 0
    assert json.loads(Path("beam.json").read_text())["outputs"] == ["ratio", "Mass [kg]"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--output mass --to beam.mat", ".py or .xlsx or .m or .c or .fmu or .json"),
        ("--output mass --to my-beam.m", "Name the file my_beam.m"),
        ("--output stress --output stress --to beam.c", "once"),
        ("--output stress --output mas --to beam.c", "Did you mean"),
    ],
)
def test_a_slip_is_named_and_nothing_is_written(surrogate, table, options, message):
    done = surrogate("export runs.csv", options, PLANE)
    assert done.status == 2 and message in done.err
    assert [path.name for path in Path().iterdir()] == ["runs.csv"]
