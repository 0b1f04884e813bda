import pytest

from surrogate_core import InputError, Study
from surrogate_core.problem.runs import Run
from surrogate_core.study.runner.control import extend, pause, runner_status


def test_the_search_finds_the_minimum_and_a_second_start_repeats_nothing(rig):
    rig.write(budget=8)
    assert rig.run().state == "finished"
    assert rig.study.best()[0].inputs["x"] == pytest.approx(0.3, abs=0.02)
    assert rig.run().state == "finished"
    assert rig.calls == list(range(1, 9))


def test_a_slow_run_does_not_hold_up_the_other_worker(rig):
    rig.write("if run == 1: wait('go')", budget=5, workers=2)
    finished = []

    def watch(run):
        finished.append(run.id)
        assert len(runner_status(rig.study).running) <= 2
        if run.id == 5:
            rig.touch("go")

    rig.run(watch)
    assert sorted(finished) == [1, 2, 3, 4, 5] and finished[:4] == [2, 3, 4, 5]


def test_failed_runs_use_budget_and_keep_their_logs(rig):
    rig.write("if x > 0.5: sys.exit('diverged')", budget=4)
    rig.run()
    failed = [run for run in rig.study.runs if run.inputs["x"] > 0.5]
    assert failed and all((run.state, run.log) == ("failed", "diverged") for run in failed)
    assert len(rig.study.runs) == 4 and all(rig.calls.count(run.id) == 1 for run in failed)


def test_gradients_are_kept_and_unusable_ones_are_reported(rig):
    answer = "{'y': 1, 'gradients': {'y': {'xz'[run - 1]: 2}}}"
    rig.write(f"import json; print(json.dumps({answer})); sys.exit()", budget=2)
    events = []
    rig.run(events.append)
    assert [run.gradients for run in rig.study.runs] == [{"y": {"x": 2}}, {}]
    assert rig.states == ["done"] * 2 and "no input 'z'" in events[1]


def test_pausing_and_resuming_gives_the_same_runs_as_not_stopping(rig):
    rig.write(budget=6)
    assert rig.run(lambda run: run.id == 4 and pause(rig.study)).state == "paused"
    assert rig.states == ["done"] * 4
    rig.run()
    rig.write(budget=6, study="whole.study")
    rig.run()
    whole = Study.open(rig.folder / "whole.study")
    assert [run.inputs for run in rig.study.runs] == [run.inputs for run in whole.runs]


def test_an_extension_stands_until_the_file_changes_its_budget(rig):
    rig.write(budget=1)
    rig.run(lambda run: run.id == 1 and extend(rig.study, 1))
    extend(rig.study, 1)
    rig.run()
    assert len(rig.calls) == 3
    rig.write(budget=4, x="{ low = 2, high = 3 }")
    rig.run()
    assert len(rig.calls) == 4 and rig.study.run(4).inputs["x"] >= 2


def test_an_extension_says_what_happens_next(rig):
    rig.write(budget=1)
    said = []
    rig.run(lambda run: run.id == 1 and said.append(extend(rig.study, 1)))
    assert said == [
        "The budget is now 2 runs. The solver is running, and carries on into the new runs."
    ]
    assert "wait until you start it" in extend(rig.study, 3)
    status = runner_status(rig.study)
    assert status.state == "paused" and "3 runs left" in status.message
    rig.write(budget=9, tables='[[stop]]\nslug = "goal"\ngoal = 1\n')
    rig.run()
    assert "also change 'stop'" in extend(rig.study, 3)


def test_a_study_of_other_inputs_is_refused_and_left_alone(rig):
    rig.write(budget=1)
    rig.run()
    revision = rig.study.revision
    rig.write(budget=2, x="{ low = 0, high = 1 }\nz = { low = 0, high = 1 }")
    with pytest.raises(InputError, match="'z' is not in both"):
        rig.run()
    assert rig.study.revision == revision


def test_a_new_study_does_not_collect_the_folders_of_a_deleted_one(rig):
    rig.write(budget=1)
    rig.run()
    (rig.folder / "case.runs/run-0001/.surrogate/told.json").unlink()
    (rig.folder / "case.study").unlink()
    rig.run()
    assert rig.calls == [1, 1]


def test_runs_added_by_others_are_run_and_edited_runs_get_no_stale_result(rig):
    rig.write("if run == 2 and tries == 1: wait('go')", budget=3, workers=2)

    def meddle(event):
        if isinstance(event, Run) and event.id == 1:
            rig.study.edit(2, inputs={"x": 0.3})
            rig.study.add({"x": 1.0})
            rig.touch("go")

    rig.run(meddle)
    assert [run.outputs["y"] for run in rig.study.runs[1:]] == pytest.approx([0, 0.49])


def test_a_lost_licence_is_tried_again_and_is_not_a_failed_design(rig):
    rig.write("if run == 2 and tries < 4: sys.exit('License server is down')", budget=3)
    rig.run()
    assert rig.states == ["done"] * 3 and rig.calls == [1, 2, 2, 2, 2, 3]


def test_a_lasting_outage_pauses_with_the_run_still_pending(rig):
    rig.write("if run == 2 and not has('back'): sys.exit('no licence')", budget=3, retries=1)
    status = rig.run()
    assert (status.state, status.log, rig.states) == ("blocked", "no licence", ["done", "pending"])
    rig.touch("back")
    assert rig.run().state == "finished" and rig.states == ["done"] * 3


def test_a_design_that_is_killed_every_time_has_failed(rig):
    rig.write("if run == 1: os.kill(os.getpid(), 9)", budget=2)
    rig.run()
    assert rig.states == ["failed", "done"] and rig.calls == [1, 1, 1, 2]


def test_early_identical_failures_pause_and_are_repeated_once_the_set_up_is_mended(rig):
    rig.write("if not has('mesh'): sys.exit(f'no mesh for {x!r}')", budget=7)
    status = rig.run()
    assert status.state == "blocked" and "no mesh for" in status.log
    assert rig.states == ["failed"] * 6
    rig.touch("mesh")
    assert rig.run().state == "finished" and rig.states == ["done"] * 7


def test_a_problem_that_mostly_fails_goes_on_when_started_again(rig):
    rig.write("if run < 6: sys.exit('diverged')", budget=7, pause_after=2)
    assert rig.run().state == "blocked"
    assert rig.run().state == "finished"
    assert rig.states == ["failed"] * 5 + ["done"] * 2 and rig.calls == [1, *range(1, 8)]


@pytest.mark.parametrize(
    "behaviour", ["if run > 1: sys.exit('diverged')", "sys.exit('ab'[run % 2])"]
)
def test_failures_after_a_success_or_of_several_kinds_do_not_pause(rig, behaviour):
    rig.write(behaviour, budget=4, pause_after=2)
    assert rig.run().state == "finished"


def test_an_exhausted_space_ends_the_study(rig):
    rig.write(budget=9, workers=2, x="{ low = 1, high = 3, integer = true }")
    assert rig.run().state == "finished" and len(rig.calls) == 3


def test_no_run_starts_after_the_deadline(rig):
    rig.write(budget=3)
    rig.path.write_text("deadline = 2001-01-01T00:00:00\n" + rig.path.read_text())
    assert "deadline" in rig.run().message and not rig.calls


def test_a_stopping_rule_ends_the_study(rig):
    rig.write(budget=30, tables='[[stop]]\nslug = "goal"\ngoal = 0.01\n')
    assert rig.run().state == "finished"
    results = [run.outputs["y"] for run in rig.study.runs]
    assert results[-1] <= 0.01 < min(results[:-1], default=1)


def test_only_the_folders_asked_for_are_kept(rig):
    rig.write("if run == 2: sys.exit(1)", budget=4, keep=["best", "failed"])
    rig.run()
    kept = {int(path.name[4:]) for path in (rig.folder / "case.runs").iterdir()}
    assert kept == {2, rig.study.best()[0].id}


def test_each_fidelity_has_its_own_solver(rig):
    levels = """
        [[fidelities]]
        name = "coarse"
        cost = 1
        solver.command = ["{python}", "-S", "-c", 'print("{\\"y\\": %d}" % len("{fidelity}"))']
        [[fidelities]]
        name = "fine"
        cost = 10
    """
    rig.write(budget=2, tables=levels, deadline=1e-6)
    rig.run()
    for level in ("coarse", "fine"):
        rig.study.add({"x": 1.0}, fidelity=level)
    rig.write(budget=2, tables=levels)
    rig.run()
    assert [run.outputs["y"] for run in rig.study.runs] == pytest.approx([6, 0.49])
