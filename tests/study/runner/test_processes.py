"""The runner as a process of its own: interrupted, killed, and steered from outside."""

import csv
import io
import signal
import sys

import psutil
import pytest

from surrogate_core import InputError
from surrogate_core.evaluators.folder import RunFolder
from surrogate_core.study.runner.control import extend, launch, pause, runner_status
from tests.evaluators.waiting import is_running, lines, wait_for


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


WITH_CHILDREN = """
if tries == 1 and run == 1:
    import subprocess
    sleeper = [sys.executable, '-S', '-c', 'import time; time.sleep(300)']
    for options in ({}, {'start_new_session': True}, {'env': {}}):
        child = subprocess.Popen(sleeper, **options)
        print(child.pid, file=open(here + '/children', 'a'), flush=True)
    wait('go')
"""


@pytest.mark.parametrize("event", ["the solver ends unwatched", "its run is excluded"])
def test_a_solvers_children_do_not_outlive_the_resumed_study(rig, event):
    rig.write(WITH_CHILDREN, budget=2)
    first = rig.command()
    wait_for(lambda: len(lines(rig.folder / "children")) == 3)
    children = list(map(int, lines(rig.folder / "children")))
    folder = RunFolder(rig.folder / "case.runs/run-0001")
    wait_for(lambda: len(folder.read("family") or []) == 4)
    first.kill()
    first.wait()
    if event == "its run is excluded":
        rig.study.exclude(1)
    else:
        psutil.Process(folder.read("job")["supervisor"]["pid"]).kill()
        rig.touch("go")
        wait_for(lambda: not is_running(rig.solvers[1]))
    assert all(map(is_running, children))
    assert rig.run().state == "finished"
    assert not any(map(is_running, [*children, rig.solvers[1]]))


def test_a_solver_left_running_is_adopted_even_after_the_deadline(rig):
    rig.write("wait('go')", budget=3)
    first = rig.command()
    rig.wait_for_calls(1)
    first.kill()
    first.wait()
    rig.write("wait('go')", budget=3, deadline=1e-6)
    second = rig.command()
    wait_for(lambda: runner_status(rig.study).running == (1,))
    rig.touch("go")
    assert second.wait(120) == 0 and rig.states == ["done"] and rig.calls == [1]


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
