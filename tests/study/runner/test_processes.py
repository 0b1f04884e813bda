"""The runner as a process of its own: interrupted, killed, and steered from outside."""

import csv
import io
import signal
import sys

import pytest

from surrogate_core import InputError
from surrogate_core.study.runner.control import extend, launch, pause, runner_status
from tests.evaluators.waiting import is_running, wait_for


def test_after_a_kill_results_are_collected_and_live_solvers_adopted(rig):
    rig.write("if run in (2, 3): wait(f'go {run}')", budget=5, workers=2)
    first = rig.command()
    rig.wait_for_calls(3)
    first.kill()
    first.wait()
    assert runner_status(rig.study).state == "interrupted" and rig.study.leases()
    rig.touch("go 2")
    wait_for((rig.folder / "case.runs/run-0002/.surrogate/exit.json").exists)
    assert is_running(rig.solvers[3])
    status = rig.run(lambda run: run.id == 4 and rig.touch("go 3"))
    assert status.state == "finished"
    assert rig.states == ["done"] * 5 and rig.calls == [1, 2, 3, 4, 5]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_ends_the_solvers_and_the_same_command_resumes(rig):
    rig.write("if run == 2 and tries == 1: wait('never')", budget=3)
    first = rig.command()
    rig.wait_for_calls(2)
    first.send_signal(signal.SIGINT)
    _, errors = first.communicate(timeout=120)
    assert first.returncode == 130 and "resume" in errors and "Traceback" not in errors
    assert not is_running(rig.solvers[2]) and rig.states == ["done", "pending"]
    second = rig.command()
    (best,) = csv.DictReader(io.StringIO(second.communicate(timeout=120)[0]))
    assert second.returncode == 0 and rig.calls == [1, 2, 2, 3]
    assert float(best["y"]) == min(run.outputs["y"] for run in rig.study.runs)


def test_a_launched_runner_is_followed_extended_and_paused_through_its_study(rig):
    rig.write("wait(f'go {run}')", budget=1)
    launch(rig.path)
    study = rig.study
    wait_for(lambda: runner_status(study).running == (1,))
    with pytest.raises(InputError, match="already has a runner"):
        launch(rig.path)
    extend(study, 5)
    rig.touch("go 1")
    rig.wait_for_calls(2)
    pause(study)
    assert runner_status(study).state == "pausing"
    rig.touch("go 2")
    wait_for(lambda: runner_status(study).state == "paused")
    assert rig.states == ["done", "done"] and study.budget == 6
