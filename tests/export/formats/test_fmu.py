import subprocess
import zipfile

import numpy as np
import pytest
from fmpy import extract, instantiate_fmu, read_model_description, simulate_fmu
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

import surrogate_core as sc
from surrogate_core.export.formats import FORMATS
from surrogate_core.surrogates import SURROGATES
from tests.export.cases import HOSTILE, NAMES, case, family


@pytest.fixture(scope="module")
def fmu(require_program, tmp_path_factory):
    require_program("gcc")
    folder = tmp_path_factory.mktemp("fmu")

    def path_of(name):
        if not (path := folder / f"{name}.fmu").exists():
            path.write_bytes(FORMATS.create("fmu").file(case(name).exported).content)
        return str(path)

    return path_of


@pytest.fixture
def instance(fmu, tmp_path):
    started = []

    def start(name):
        description = read_model_description(fmu(name))
        started.append(instantiate_fmu(extract(fmu(name), tmp_path), description))
        started[-1].setupExperiment()
        started[-1].enterInitializationMode()
        started[-1].exitInitializationMode()
        return started[-1], description.modelVariables

    yield start
    for unit in started:
        unit.freeInstance()


# The arithmetic is that of the C file, which is tested with every kernel and scale.
@pytest.mark.parametrize("name", [*NAMES[: len(SURROGATES.slugs)], "lab", "hostile", "curved"])
def test_it_agrees_with_the_model(instance, name):
    expected, (unit, variables) = case(name), instance(name)
    outputs, found = [item.valueReference for item in variables if item.causality == "output"], []
    for time, design in enumerate(expected.coded):
        for item, value in zip(variables, design, strict=False):
            if item.type == "Real":
                unit.setReal([item.valueReference], [value])
            else:
                unit.setInteger(
                    [item.valueReference], [int(item.start if np.isnan(value) else value)]
                )
        unit.doStep(time, 1.0)
        found.append(unit.getReal(outputs))
    expected.check_means(np.array(found)[:, :-1])
    assert [row[-1] for row in found] == expected.flags


@pytest.mark.parametrize("kind", ["ModelExchange", "CoSimulation"])
def test_a_simulation_follows_its_inputs_by_the_users_names(fmu, kind):
    signal = np.array([(0, -2), (1, 5)], dtype=[("time", float), ("width", float)])
    options = {
        "start_values": {"rate": 0.1, "alloy": 2},
        "output_interval": 0.25,
        "solver": "Euler",
    }
    result = simulate_fmu(
        fmu("kriging"), fmi_type=kind, input=signal, output=["width", "y"], **options
    )
    designs = {"rate": 0.1, "alloy": "zinc", "width": result["width"]}
    assert np.ptp(result["width"]) > 5
    assert result["y"] == pytest.approx(case("kriging").exported.source.model.predict(designs).mean)


@pytest.mark.parametrize("name", ["lab", "hostile"])
def test_it_is_valid_and_its_start_values_lie_within_the_bounds(fmu, name):
    assert validate_fmu(fmu(name)) == []
    assert simulate_fmu(fmu(name)).tolist()[-1][-1] == 0


def test_variables_carry_names_units_bounds_and_accuracy(fmu):
    variables = {item.name: item for item in read_model_description(fmu("lab")).modelVariables}
    rate = variables["rate"]
    assert (rate.unit, float(rate.min), float(rate.max)) == ("1/s", 0.01, 1)
    assert "1 = slotted" in variables["layout"].description
    assert "of the output's spread" in variables["wear"].description
    names = [item.name for item in read_model_description(fmu("hostile")).modelVariables]
    assert {name for name in HOSTILE if name.isprintable()} < set(names)
    assert len(set(names)) == len(names) and names[-2:] == ["outside_bounds", "outside_bounds_"]


def test_its_state_can_be_saved_and_an_output_cannot_be_set(instance):
    unit, _ = instance("kriging")
    before, state = unit.getReal([3]), unit.getFMUstate()
    unit.setReal([2], [4.0])
    assert unit.getReal([3]) != before
    unit.setFMUstate(state)
    unit.freeFMUstate(state)
    assert unit.getReal([3]) == before
    with pytest.raises(FMICallException):
        unit.setReal([3], [1.0])


@pytest.mark.parametrize(
    ("compiler", "note"), [("absent", "No C compiler"), ("false", "false failed")]
)
def test_without_a_compiler_it_has_source_that_compiles(
    require_program, monkeypatch, tmp_path, compiler, note
):
    monkeypatch.setenv("CC", compiler)
    path = tmp_path / "2 beams.fmu"
    assert note in sc.write_model(family("polynomial"), path)[-1]
    with zipfile.ZipFile(path) as archive:
        assert not any(name.startswith("binaries") for name in archive.namelist())
        source = archive.extract("sources/model_2_beams.c", tmp_path)
    strict = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-DFMI2_FUNCTION_PREFIX=a_"]
    subprocess.run([require_program("gcc"), *strict, "-fsyntax-only", source], check=True)
