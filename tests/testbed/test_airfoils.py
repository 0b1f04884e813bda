import subprocess
import sys

import numpy as np
import pytest

from surrogate_core.base.errors import InputError
from surrogate_core.evaluators import RunFailed
from surrogate_core.testbed import airfoil_shapes as shapes
from surrogate_core.testbed import airfoil_xfoil as xfoil
from surrogate_core.testbed import example
from surrogate_core.testbed.airfoils import hicks_henne, parsec
from tests.evaluators.waiting import is_running, wait_for

NACA_0012 = {item.name: 0.0 for item in shapes.HICKS_HENNE_INPUTS}
PARSEC = dict(
    zip(
        [item.name for item in shapes.PARSEC_INPUTS],
        [0.003, 0.35, 0.08, -0.6, 0.25, -0.04, 0.4, 0.01, 168, 183],
        strict=True,
    )
)


@pytest.fixture
def installed(require_program):
    require_program("xfoil")
    require_program("Xvfb")


def test_naca_0012_gives_the_reference_coefficients(installed):
    outputs = hicks_henne(angle=5).evaluate(NACA_0012)
    assert outputs["lift"] == pytest.approx(0.5580, abs=2e-4)
    assert outputs["drag"] == pytest.approx(0.00848, abs=2e-5)
    assert outputs["lift_to_drag"] == pytest.approx(65.8, abs=0.2)
    assert outputs["thickness"] == pytest.approx(0.12, abs=1e-4)


def test_a_run_that_does_not_converge_fails_with_its_log(installed):
    with pytest.raises(RunFailed, match="did not converge") as failure:
        hicks_henne(angle=70).evaluate(NACA_0012)
    assert "Convergence failed" in failure.value.log


def test_xfoil_is_ended_at_its_limit_of_processor_time(installed, monkeypatch):
    monkeypatch.setattr(xfoil, "CPU_LIMIT", 0.0)
    with pytest.raises(RunFailed, match="hung"):
        hicks_henne(angle=70).evaluate(NACA_0012)


def test_the_virtual_screen_goes_when_its_owner_is_killed(installed):
    code = (
        "import os; from surrogate_core.testbed.airfoil_xfoil import _display;"
        "print(_display()[2].pid, flush=True); os.kill(os.getpid(), 9)"
    )
    server = int(subprocess.run([sys.executable, "-c", code], stdout=subprocess.PIPE).stdout)
    wait_for(lambda: not is_running(server), 30)


@pytest.mark.parametrize("row", ["5.0 1.2 0.00003 0.1", "5.0 1.2 -0.01 0.1", "5.0 NaN 0.01 0.1"])
def test_unphysical_results_are_failed_runs(row):
    with pytest.raises(RunFailed, match="unphysical"):
        xfoil.read_polar(f" alpha CL CD CDp\n ----- -- -- ---\n{row}\n")


def test_without_xfoil_the_problems_say_how_to_install_it(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "apt install xfoil" in example("parsec").unavailable()
    with pytest.raises(InputError, match="apt install xfoil"):
        example("hicks-henne").evaluate(NACA_0012)


def test_parsec_surfaces_have_the_features_that_the_inputs_name(monkeypatch):
    x, step = np.linspace(0, 1, 100_001, retstep=True)
    monkeypatch.setattr(shapes, "STATIONS", x)
    for side, z in zip(("upper", "lower"), shapes.surfaces(PARSEC), strict=True):
        crest = np.argmax(np.diff(abs(z)) < 0)
        curvature = (z[crest - 1] - 2 * z[crest] + z[crest + 1]) / step**2
        angle = np.degrees(np.arctan2(z[-2] - z[-1], -step)) % 360
        measured = [x[crest], z[crest], curvature, angle, z[1] ** 2 / (2 * step), z[-1]]
        names = [f"{side}_{name}" for name in ("position", "height", "curvature", "angle")]
        expected = [PARSEC[name] for name in (*names, "nose_radius", "tail_height")]
        assert measured == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("number", [1, 4, 10])
def test_a_bump_peaks_at_its_own_station_on_its_own_surface(number):
    change = np.subtract(
        shapes.surfaces(NACA_0012 | {f"lower_{number}": 0.01}), shapes.surfaces(NACA_0012)
    )
    assert not change[0].any()
    assert change[1].max() == pytest.approx(0.01, rel=0.01)
    assert shapes.STATIONS[change[1].argmax()] == pytest.approx(number / 11, abs=0.01)


def test_crossing_surfaces_are_a_failed_run():
    with pytest.raises(RunFailed, match="cross"):
        parsec().evaluate(PARSEC | {"upper_angle": 180, "lower_angle": 150})


def test_the_thickness_limit_is_optional():
    assert not hicks_henne().problem.limits
    assert parsec(least_thickness=0.1).problem.output_limits[0].low == 0.1
    assert shapes.is_airfoil([*PARSEC, "note"]) and not shapes.is_airfoil(["upper_1"])
