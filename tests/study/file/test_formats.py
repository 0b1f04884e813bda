"""Studies of format 1, against what the version that wrote them read from them."""

import json
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

import surrogate_core as sc
from surrogate_core.base.errors import DamagedFileError, ReadOnlyError
from surrogate_core.study.file.database import Database, sqlite_uri
from surrogate_core.study.validate_upload import validate_upload
from tests.study.file.test_store import query

KEPT = Path(__file__).with_name("format_1")
SLUGS = sorted(path.stem for path in KEPT.glob("*.json"))


def copy_of(slug, folder):
    return Path(shutil.copy(KEPT / f"{slug}.study", folder))


def recorded(slug):
    return json.loads((KEPT / f"{slug}.json").read_text())


def as_version_1_saw(study, fields):
    return json.loads(
        json.dumps([{key: getattr(run, key) for key in fields} for run in study.runs])
    )


def undone_states(study):
    return [
        [label, study.budget, "".join(run.state[0] for run in study.runs)]
        for label in iter(study.undo, None)
    ]


@pytest.mark.parametrize("slug", SLUGS)
def test_runs_and_undo_history_are_the_same_before_and_after_migration(slug, tmp_path):
    path, expected = copy_of(slug, tmp_path), recorded(slug)
    reader, fields = sc.Study.open(path, read_only=True), expected["runs"][0]
    history = reader.history()
    assert as_version_1_saw(reader, fields) == expected["runs"]
    assert path.read_bytes() == (KEPT / path.name).read_bytes()

    sc.Study.open(path).configure(info={"touched": True})
    assert query(path, "PRAGMA user_version") == [(2,)]
    assert query(path, "SELECT id FROM runs WHERE body LIKE '%\"memo\"%'") == []
    for study in (reader, sc.Study.open(path)):
        assert as_version_1_saw(study, fields) == expected["runs"]
        assert study.history() == history
    with study.change("Undo everything"):
        assert undone_states(study) == expected["undo"]


@pytest.mark.parametrize("slug", SLUGS)
def test_every_criterion_carries_on_from_an_upload(slug, tmp_path):
    validate_upload(path := copy_of(slug, tmp_path))
    (run,) = sc.Study.open(path).ask()
    assert run.criterion == slug
    if slug == "ea-ps":
        # Its next design was waiting in the queue.
        assert run.inputs == pytest.approx(recorded(slug)["next"])


def test_memos_become_fields(tmp_path):
    study = sc.Study.open(copy_of("trust-region", tmp_path))
    assert [run.id for run in study.runs if run.lacks_results] == [2]
    assert (study.run(1).plan, study.runs[-1].criterion) == ("maximin-lhs", "trust-region")
    assert "y" in study.runs[-1].warm_start and "trust" in study.runs[-1].search_state
    assert [study.include(run_id).state for run_id in (1, 3, 4)] == ["failed", "done", "pending"]


def test_a_migration_that_fails_leaves_format_1_untouched(tmp_path):
    path = copy_of("ei", tmp_path)
    query(path, "UPDATE history SET before = '{' WHERE id = (SELECT max(id) FROM history)")
    before, study = path.read_bytes(), sc.Study.open(path)
    with pytest.raises(DamagedFileError):
        study.exclude(5)
    assert path.read_bytes() == before and study.run(5).state == "done"


def test_a_refused_change_does_not_migrate(tmp_path):
    path = copy_of("ei", tmp_path)
    study = sc.Study.open(path)
    with pytest.raises(sc.InputError, match="no run 99"):
        study.exclude(99)
    assert path.read_bytes() == (KEPT / path.name).read_bytes()
    assert study.exclude(5).state == "excluded"


@pytest.mark.parametrize("protected", ["file", "folder"])
def test_a_protected_study_opens_and_resumes_without_being_written(protected, tmp_path):
    path = copy_of("ei", tmp_path)
    place = path if protected == "file" else tmp_path
    place.chmod(0o555)
    try:
        study = sc.Study(sc.Study.open(path).problem, seed=3, path=path, budget=50)
        assert study.read_only and study.best() and study.history()
        for change in (study.ask, study.undo, lambda: study.exclude(5)):
            with pytest.raises(ReadOnlyError, match="read-only"):
                change()
    finally:
        place.chmod(0o755)
    assert path.read_bytes() == (KEPT / path.name).read_bytes()
    assert list(tmp_path.iterdir()) == [path]


def test_a_reader_sees_past_a_killed_writer_without_writing(tmp_path):
    path = copy_of("ei", tmp_path)
    runs = sc.Study.open(path).runs
    code = (
        f"import os, sqlite3; file = sqlite3.connect({str(path)!r}); "
        "file.execute('PRAGMA cache_size = 1'); "
        "file.execute('UPDATE runs SET body = zeroblob(50000)'); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
    left = {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert len(left) == 2 and left[path] != (KEPT / path.name).read_bytes()
    assert sc.Study.open(path, read_only=True).runs == runs
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == left


@pytest.mark.parametrize("statement", ["ANALYZE", "VACUUM", "REINDEX", "PRAGMA optimize"])
def test_maintenance_leaves_a_study_healthy(statement, tmp_path):
    path = copy_of("ei", tmp_path)
    for run_id in (5, 6):
        query(path, statement)
        sc.Study.open(path).exclude(run_id)
    assert validate_upload(path).run(6).state == "excluded"


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\lab\share\a b.study"), "file:////lab/share/a%20b.study"),
        (PureWindowsPath(r"\\?\UNC\lab\share\a.study"), "file:////lab/share/a.study"),
        (PureWindowsPath(r"C:\runs\a#1.study"), "file:///C:/runs/a%231.study"),
        (PureWindowsPath(r"\\?\C:\runs\a.study"), "file:///C:/runs/a.study"),
        (PurePosixPath("/runs/50%?.study"), "file:///runs/50%25%3F.study"),
    ],
)
def test_a_path_becomes_a_uri_with_no_host(path, uri):
    assert sqlite_uri(path) == uri


@pytest.mark.skipif(sys.platform != "linux", reason="Here a leading // names the root.")
def test_sqlite_accepts_the_uri_of_a_network_path(tmp_path):
    path = copy_of("ei", tmp_path)
    uri = sqlite_uri(PureWindowsPath(f"/{path}"))
    assert sqlite3.connect(f"{uri}?mode=ro", uri=True).execute("SELECT id FROM runs").fetchall()


def test_writes_ask_for_a_full_flush(tmp_path):
    with Database(copy_of("ei", tmp_path)).transaction(write=True) as connection:
        assert connection.execute("PRAGMA fullfsync").fetchall() == [(1,)]
