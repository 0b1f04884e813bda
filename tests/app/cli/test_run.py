import json
import re
from pathlib import Path

import pytest

from surrogate_app.cli import main
from surrogate_core import Study
from tests.study.runner import rig as rigs

ROOT = Path(__file__).parents[3]
rig = rigs.rig


@pytest.fixture
def run(capsys):
    def command(*arguments):
        with pytest.raises(SystemExit) as ending:
            main(["run", *map(str, arguments)])
        return ending.value.code, *capsys.readouterr()

    return command


def test_a_dry_run_runs_one_design_and_saves_no_study(rig, run):
    rig.write(budget=5)
    status, printed, _ = run(rig.path, "--dry-run")
    result = json.loads(printed)
    assert status == 0 and result["outputs"]["y"] == (result["inputs"]["x"] - 0.3) ** 2
    assert rig.calls == [1] and not (rig.folder / "case.study").exists()


def test_a_dry_run_names_an_output_that_is_missing(rig, run):
    rig.write(budget=5, limits=["stress <= 1"])
    status, _, errors = run(rig.path, "--dry-run")
    assert status == 1 and "no finite value for 'stress'" in errors


def test_a_blocked_study_shows_the_log_as_plain_text(rig, run):
    rig.write(r"sys.exit('[red]no mesh\x1b[2J')", budget=5, pause_after=1)
    status, printed, errors = run(rig.path)
    assert (status, printed) == (1, "") and "| [red]no mesh?[2J" in errors


def test_an_outage_exits_with_status_1_and_says_why(rig, run):
    full = "if run == 3: open(here + '/full', 'w')\nif has('full'): sys.exit('No space left')"
    rig.write(full, budget=12)
    status, _, errors = run(rig.path)
    assert status == 1 and "Paused by an outage" in errors and "| No space left" in errors
    assert rig.states == ["done", "done", "pending"]


def test_failed_runs_are_retried_by_id_or_all_together(rig, run):
    rig.write("if tries == 1: sys.exit(1)", budget=3, tables=rig.PLAN_ONLY)
    assert "--retry all" in run(rig.path)[2]
    for wrong, complaint in [("1,x", "takes run IDs"), ("1,9", "no run 9"), ("", "takes run IDs")]:
        status, _, errors = run(rig.path, "--retry", wrong)
        assert status == 2 and complaint in errors and rig.states == ["failed"] * 3
    assert run(rig.path, "--retry", "2")[0] == 0 and rig.states == ["failed", "done", "failed"]
    assert run(rig.path, "--retry", "all")[0] == 0 and rig.states == ["done"] * 3


def test_a_study_without_an_objective_prints_all_its_results(rig, run):
    rig.write(budget=6, outputs=["y"])
    rig.path.write_text(rig.path.read_text().replace('minimize = ["y"]', ""))
    status, printed, errors = run(rig.path)
    assert status == 0 and "feasible" not in errors and "(6 with results)" in errors
    assert printed.splitlines()[0] == "run_id,x,y" and len(printed.splitlines()) == 7


def test_the_bar_shows_the_best_so_far(rig, run, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    rig.write(budget=2)
    status, _, errors = run(rig.path)
    best = f"best y = {rig.study.best()[0].outputs['y']:.6g}"
    assert status == 0 and best in errors.rpartition("━")[2]


def test_bad_input_exits_with_status_2(tmp_path, run):
    status, _, errors = run(tmp_path / "absent.toml")
    assert status == 2 and "absent.toml" in errors


def test_the_shipped_problem_file_runs_xfoil(tmp_path, run, require_program):
    require_program("xfoil")
    text = (ROOT / "assets/airfoil.toml").read_text()
    (tmp_path / "airfoil.toml").write_text(text.replace("budget = 100", "budget = 3"))
    status, _, _ = run(tmp_path / "airfoil.toml")
    runs = Study.open(tmp_path / "airfoil.study").runs
    assert status == 0 and len(runs) == 3
    assert all("lift_to_drag" in run.outputs or "XFOIL" in run.failure for run in runs)
    assert any(run.outputs for run in runs)


def test_the_worked_example_in_the_docs_gives_the_reference_values(tmp_path, run, require_program):
    require_program("xfoil")
    require_program("xvfb-run")
    page = (ROOT / "docs/how-to/solvers.md").read_text()
    for name, text in re.findall(r"`(naca\.\w+)`:\n\n```\w*\n(.*?)```", page, re.DOTALL):
        (tmp_path / name).write_text(text)
    problem = tmp_path / "naca.toml"
    naca_0012 = (
        "[inputs]\ncamber.value = 0\nposition.value = 0\nthickness.value = 12\n"
        "angle = { low = 4.9999, high = 5.0001 }\n\n"
    )
    problem.write_text(re.sub(r"(?s)\[inputs\].*?\n\n", naca_0012, problem.read_text()))
    status, printed, errors = run(problem, "--dry-run")
    assert status == 0, errors
    expected = {"lift": 0.5580, "drag": 0.00848}
    assert json.loads(printed)["outputs"] == pytest.approx(expected, rel=2e-3)
