import json
import os
import shutil
import sys
import threading

import pytest

import surrogate_core as sc
from surrogate_app.cli import main
from surrogate_app.studies.backup.restoring import resume_from_data_folder
from surrogate_app.studies.backup.saving import back_up
from surrogate_app.studies.backup.served import record_served
from surrogate_app.studies.library import Library
from tests.app.studies.saved import saved

LONG_AGO = 1_700_000_000
PROBLEM = """
budget = {budget}
minimize = ["y"]
[inputs]
x = {{ low = 0, high = 1 }}
[solver]
command = [{python}, "{{here}}/bin/solve.py", "{{x}}"]
"""


@pytest.fixture
def surrogate(capsys, monkeypatch):
    """Run the command as a new process would, with no settings in its environment."""

    def run(*arguments):
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as stop:
            kept = {name: text for name, text in os.environ.items() if "SURROGATE_" not in name}
            patch.setattr(os, "environ", kept)
            main(list(map(str, arguments)))
        return stop.value.code, "".join(capsys.readouterr())

    return run


def write_problem(path, budget):
    path.write_text(PROBLEM.format(budget=budget, python=json.dumps(sys.executable)))


@pytest.fixture
def machine(tmp_path, monkeypatch, surrogate):
    """A server's folders, with a shared study, a deleted one, and a solver that has made 2 runs."""
    machine = tmp_path / "machine"
    problem = machine / "beam" / "beam.toml"
    (problem.parent / "bin").mkdir(parents=True)
    (problem.parent / "bin" / "shape.py").write_text("def y(x): return x * x")
    (problem.parent / "bin" / "solve.py").write_text(
        "import sys, shape; print('{\"y\": %r}' % shape.y(float(sys.argv[1])))"
    )
    (problem.parent / "unrelated.txt").write_text("not the solver's")
    write_problem(problem, 2)
    assert surrogate("run", problem)[0] == 0
    (machine / "passwords.json").write_text('{"ann": "word"}')
    ann = Library(machine / "data", "ann")
    for name in ("Wing", "Old"):
        saved(ann, name)
    ann.share("Wing", ["bob"])
    ann.delete("Old")
    for path in machine.rglob("*.study"):
        os.utime(path, (LONG_AGO, LONG_AGO))
    with monkeypatch.context() as patch:
        patch.setenv("SURROGATE_DATA_DIR", str(ann.root))
        patch.setenv("SURROGATE_PROBLEMS", str(problem))
        record_served(machine / "passwords.json")
    return machine


@pytest.mark.parametrize("moved", [False, True])
def test_an_empty_machine_gets_everything_back_and_the_solver_resumes(
    machine, tmp_path, surrogate, moved
):
    ann, backup = Library(machine / "data", "ann"), tmp_path / "backup"
    address, deleted = ann.own("Wing").address, ann.bin.contents()[0].deleted
    runs = sc.Study.open(machine / "beam" / "beam.study", read_only=True).runs
    status, said = surrogate("backup", backup, "--data-dir", ann.root, "--run-folders")
    assert (status, "Copied 3 studies" in said) == (0, True)
    assert not list(backup.rglob("unrelated.txt"))
    shutil.rmtree(machine)

    new = tmp_path / "new" if moved else machine
    places = ["--solvers-dir", new / "beam", "--passwords", new / "passwords.json"] * moved
    command = ["restore", backup, "--data-dir", new / "data", *places]
    status, said = surrogate(*command)
    assert (status, f"--problem {new / 'beam' / 'beam.toml'}" in said) == (0, True)
    assert surrogate(*command)[0] == 0
    assert machine.exists() != moved
    assert [path.stat().st_mtime for path in new.rglob("*.study")] == [LONG_AGO] * 3
    assert Library(new / "data", "bob").find(address).name == "Wing (from ann)"
    assert Library(new / "data", "ann").bin.contents()[0].deleted == deleted
    assert json.loads((new / "passwords.json").read_text()) == {"ann": "word"}
    assert list((new / "beam" / "beam.runs").iterdir())

    write_problem(new / "beam" / "beam.toml", 3)
    assert surrogate("run", new / "beam" / "beam.toml")[0] == 0
    *old_runs, third = sc.Study.open(new / "beam" / "beam.study").runs
    assert (old_runs, third.id, third.state) == (runs, 3, "done")
    assert (
        "Copied 3 studies" in surrogate("backup", tmp_path / "next", "--data-dir", new / "data")[1]
    )


def test_a_restore_replaces_no_newer_work(machine, tmp_path, surrogate):
    ann = Library(machine / "data", "ann")
    surrogate("backup", tmp_path / "backup", "--data-dir", ann.root)
    ann.open("Wing").add({"x": 0.1}, {"y": 2})
    status, said = surrogate("restore", tmp_path / "backup", "--data-dir", ann.root)
    assert (status, "Wing.study exists and differs" in said) == (1, True)
    assert len(ann.open("Wing").runs) == 2


def test_a_copy_restored_beside_its_renamed_original_has_another_address(ann, tmp_path, surrogate):
    os.utime(saved(ann, "Wing").path, (LONG_AGO, LONG_AGO))
    address = ann.own("Wing").address
    surrogate("backup", tmp_path / "backup", "--data-dir", ann.root)
    ann.rename("Wing", "Hull")
    ann.open("Hull").add({"x": 0.1}, {"y": 2})
    surrogate("restore", tmp_path / "backup", "--data-dir", ann.root)
    assert (ann.own(address).name, ann.find(address).name) == ("Hull", "Hull")
    ann.delete(ann.own("Wing").address)
    assert ann.names() == ["Hull"]


def test_a_solvers_study_inside_the_data_folder_is_restored_once(machine, tmp_path, surrogate):
    beam = machine / "beam"
    surrogate("backup", tmp_path / "backup", "--data-dir", beam, "--problem", beam / "beam.toml")
    shutil.rmtree(machine)
    assert surrogate("restore", tmp_path / "backup", "--data-dir", beam)[0] == 0
    assert len(sc.Study.open(beam / "beam.study").runs) == 2


def test_a_backup_of_the_last_release_needs_its_problem_file(machine, tmp_path, surrogate):
    backup, study = tmp_path / "backup", machine / "beam" / "beam.study"
    (backup / "solvers").mkdir(parents=True)
    study.rename(backup / "solvers" / "beam.toml.study")
    command = "restore", backup, "--data-dir", tmp_path / "new"
    status, said = surrogate(*command)
    assert (status, "beam.toml" in said, "--problem FILE" in said) == (1, True, True)
    assert surrogate(*command, "--problem", tmp_path / "other.toml")[0] == 2
    assert surrogate(*command, "--problem", study.with_suffix(".toml"))[0] == 0
    assert len(sc.Study.open(study).runs) == 2


def test_serving_a_backup_as_it_is_resumes_its_solver_once(
    machine, tmp_path, surrogate, monkeypatch
):
    study = machine / "beam" / "beam.study"
    surrogate("backup", tmp_path / "backup", "--data-dir", machine / "data")
    monkeypatch.setenv("SURROGATE_DATA_DIR", str(tmp_path / "backup"))
    monkeypatch.setenv("SURROGATE_PROBLEMS", str(study.with_suffix(".toml")))
    for resumes in (True, False):
        study.unlink()
        resume_from_data_folder(*record_served(None))
        assert study.exists() == resumes


def test_a_solvers_study_is_copied_though_its_problem_file_has_gone(machine, tmp_path, surrogate):
    (machine / "beam" / "beam.toml").unlink()
    said = surrogate("backup", tmp_path / "backup", "--data-dir", machine / "data")[1]
    assert "Cannot read" in said
    assert len(sc.Study.open(tmp_path / "backup" / "solvers" / "beam.toml.study").runs) == 2


def test_a_folder_that_is_no_backup_is_refused(tmp_path, surrogate):
    status, said = surrogate("restore", tmp_path / "absent", "--data-dir", tmp_path / "new")
    assert (status, "is not a backup" in said, (tmp_path / "new").exists()) == (2, True, False)


def test_a_backup_made_during_writes_is_whole_and_can_be_served(ann, tmp_path, monkeypatch):
    monkeypatch.setenv("SURROGATE_DATA_DIR", str(ann.root))
    study, finished = saved(ann, "Wing"), threading.Event()
    ann.share("Wing", ["bob"])

    def write():
        while not finished.wait(0.002):
            with study.change("Two runs"):
                study.add({"x": 0.1}), study.add({"x": 0.2})

    writer = threading.Thread(target=write)
    writer.start()
    try:
        reports = [back_up(tmp_path / f"copy {number}") for number in range(10)]
    finally:
        finished.set()
        writer.join()
    assert [(report.studies, report.failures) for report in reports] == [(1, [])] * 10
    for number in range(10):
        runs = Library(tmp_path / f"copy {number}", "bob").open("Wing (from ann)").runs
        assert (len(runs) % 2, runs) == (1, study.runs[: len(runs)])


def test_a_backup_goes_past_a_damaged_study_and_says_what_it_lacks(ann, tmp_path, surrogate):
    saved(ann, "Wing")
    (ann.root / "Broken.study").write_text("not a study")
    status, said = surrogate("backup", tmp_path / "copy", "--data-dir", ann.root)
    assert (status, "Broken.study" in said, "No solver's study" in said) == (1, True, True)
    assert Library(tmp_path / "copy", "ann").names() == ["Wing"]
