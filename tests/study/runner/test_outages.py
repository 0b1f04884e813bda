"""An outage pauses the study and costs no budget. A region of failing designs does neither."""

import shutil

import pytest

from surrogate_core import InputError
from surrogate_core.evaluators.folder import RunFolder
from surrogate_core.problem.runs import Run
from surrogate_core.study.runner.control import pause, retry, runner_status

WHEN_DOWN = "if has('down'): "


def down_after(rig, count):
    """Return a watcher that begins the outage once this many runs are done."""
    return lambda _: rig.states.count("done") == count and rig.touch("down")


@pytest.mark.parametrize(
    ("failure", "good", "workers"),
    [
        ("sys.exit(1)", 3, 1),
        ("sys.exit('cannot write ' + os.urandom(8).hex())", 2, 3),
        ("print('no result'); sys.exit()", 6, 1),
        ("sys.exit('OSError: [Errno 28] No space left on device')", 7, 1),
    ],
    ids=["silent", "never-alike", "two-runs-from-the-end", "on-the-last-run"],
)
def test_an_outage_pauses_and_its_designs_are_run_on_the_next_start(rig, failure, good, workers):
    rig.write(WHEN_DOWN + failure, budget=8, workers=workers, tables=rig.PLAN_ONLY)
    status = rig.run(down_after(rig, good))
    assert status.state == "blocked" and "outage" in status.message
    assert set(rig.states) == {"done", "pending"}
    designs = [run.inputs for run in rig.study.runs]
    (rig.folder / "down").unlink()
    assert rig.run().state == "finished" and rig.states == ["done"] * 8
    assert [run.inputs for run in rig.study.runs[: len(designs)]] == designs


def test_starting_again_during_the_outage_pauses_at_the_first_failure(rig):
    rig.write(WHEN_DOWN + "sys.exit('scratch is gone')", budget=9, tables=rig.PLAN_ONLY)
    status = rig.run(down_after(rig, 2))
    assert "scratch is gone" in status.message and "Runs 3, 4, 5 are pending" in status.message
    assert rig.run().state == "blocked" and rig.states == ["done"] * 2 + ["pending"] * 3
    assert rig.calls == [1, 1, 1, 2, 2, 2, 3, 3, 4, 5]


def test_suspects_are_remembered_over_a_pause(rig):
    rig.write(WHEN_DOWN + "sys.exit(1)", budget=9, tables=rig.PLAN_ONLY)

    def watch(run):
        rig.touch("down")
        if run.id == 3:
            pause(rig.study)

    assert rig.run(watch).state == "paused" and rig.states == ["done", "failed", "failed"]
    assert rig.run().state == "blocked" and rig.states == ["done"] + ["pending"] * 3


def test_a_failing_region_uses_budget_and_is_checked_ever_less_often(rig):
    rig.write("if run > 1: sys.exit('diverged')", budget=13, tables=rig.PLAN_ONLY)
    events = []
    assert rig.run(events.append).state == "finished"
    assert rig.states == ["done"] + ["failed"] * 12
    verdicts = [event.rpartition(": ")[2] for event in events if "really fail" in str(event)]
    assert verdicts == ["2, 3, 4.", "5, 6, 7, 8, 9, 10.", "11, 12, 13."]
    assert rig.run().state == "finished" and rig.calls == [1, 1, 1, *range(1, 14)]


def test_real_failures_from_before_the_outage_stay_failed(rig):
    behaviour = "if run == 2 or has('down'): sys.exit(1)"
    rig.write(behaviour, budget=9, tables=rig.PLAN_ONLY)
    assert rig.run(down_after(rig, 2)).state == "blocked"
    assert rig.states == ["done", "failed", "done", "pending", "pending", "pending"]


def test_a_run_begun_before_the_outage_does_not_clear_the_failures_in_it(rig):
    behaviour = (
        "if has('down'): sys.exit(1)\n"
        "if run == 1: open(here + '/begun', 'w'); wait('go')\n"
        "if run == 2: wait('begun')"
    )
    rig.write(behaviour, budget=12, workers=2, tables=rig.PLAN_ONLY)

    def watch(event):
        if isinstance(event, Run):
            rig.touch("go" if event.state == "failed" else "down")

    assert rig.run(watch).state == "blocked"
    assert rig.states[:2] == ["done"] * 2 and set(rig.states[2:]) == {"pending"}


def test_one_unlucky_repeat_of_a_flaky_solver_does_not_pause(rig):
    rig.write("if run > 2 or (run, tries) == (2, 2): sys.exit(1)", budget=5, tables=rig.PLAN_ONLY)
    assert rig.run().state == "finished" and rig.calls == [1, 1, 2, 2, 3, 4, 5]


@pytest.mark.parametrize(("tries", "state"), [(1, "done"), (9, "failed")])
def test_a_disk_that_is_full_for_one_run_gives_that_run_a_second_try(rig, tries, state):
    rig.write(f"if run == 2 and tries <= {tries}: sys.exit('Disk quota exceeded')", budget=3)
    assert rig.run().state == "finished"
    assert rig.states == ["done", state, "done"] and rig.calls.count(2) == 2


def test_a_disk_that_is_full_from_the_start_never_uses_budget(rig):
    rig.write(WHEN_DOWN + "sys.exit('No space left on device')", budget=2)
    rig.touch("down")
    for _ in range(2):
        assert rig.run().state == "blocked" and rig.states == ["pending"] * 2


def test_folders_that_can_no_longer_be_made_are_an_outage(rig):
    rig.write(budget=3)

    def lose_the_disk(_):
        shutil.rmtree(rig.folder / "case.runs")
        rig.touch("case.runs")

    status = rig.run(lose_the_disk)
    assert status.state == "blocked" and "Cannot prepare the folder" in status.message
    assert rig.states == ["done", "pending"]


def test_a_failure_is_not_collected_again_if_the_full_disk_took_no_record_of_it(rig, monkeypatch):
    write = RunFolder.write

    def write_unless_told(folder, record, value=True):
        if record == "told":
            raise OSError(28, "No space left on device")
        write(folder, record, value)

    monkeypatch.setattr(RunFolder, "write", write_unless_told)
    rig.write("if tries == 1: sys.exit(1)", budget=1)
    rig.run()
    rig.study.retry(1)
    assert rig.run().state == "finished" and rig.states == ["done"]


@pytest.mark.parametrize("key", ["check_after", "pause_after"])
def test_checks_can_be_turned_off(rig, key):
    rig.write(WHEN_DOWN + "sys.exit(1)", budget=4, tables=rig.PLAN_ONLY, **{key: 0})
    assert rig.run(down_after(rig, 1)).state == "finished" and rig.calls == [1, 2, 3, 4]


def test_chosen_failed_runs_are_retried_within_the_same_budget(rig):
    rig.write("if run in (1, 3) and tries == 1: sys.exit(1)", budget=4, tables=rig.PLAN_ONLY)
    rig.run()
    with pytest.raises(InputError, match="Run 2 is done"):
        retry(rig.study, [1, 2])
    assert rig.states == ["failed", "done", "failed", "done"]
    assert retry(rig.study, [3]) == "Run 3 is pending again. Start the solver to run it."
    assert "1 run left" in runner_status(rig.study).message
    rig.run()
    assert rig.states == ["failed", "done", "done", "done"]
