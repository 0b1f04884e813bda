import os
import subprocess
import threading
import time

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import surrogate_core as sc
from surrogate_app.state.session import Session
from surrogate_app.studies import examples
from surrogate_app.studies.entries import EVERYONE
from surrogate_app.studies.housekeeping import back_up, remove_expired
from surrogate_app.studies.library import Library, study_bytes
from tests.app.serving.clients import SURROGATE

LINE = sc.Problem([sc.Real("x", 0, 1)], [sc.Minimize("y")])


def saved(library, name, y=1.0):
    study = sc.Study(LINE)
    study.add({"x": 0.5}, {"y": y})
    return library.add(study, name)[0]


@pytest.fixture
def ann(tmp_path):
    return Library(tmp_path / "studies", "ann")


@pytest.fixture
def bob(ann):
    return Library(ann.root, "bob")


@given(name=st.text(st.characters(), max_size=300), user=st.text(min_size=1, max_size=12))
@example(name="../../outside", user="..")
@example(name="/etc/x\\..\0%2F", user="../ann")
@example(name=".", user="A%41")
@example(name="翼" * 300, user=".")
def test_no_name_leaves_the_users_folder(tmp_path_factory, name, user):
    top = tmp_path_factory.mktemp("names")
    library = Library(top / "studies", user)
    given_name = library.add(sc.Study(LINE), name)[1]
    (folder,) = {path.resolve().parent for path in top.rglob("*") if path.is_file()}
    assert folder.parent == (top / "studies" / "users").resolve()
    assert library.names() == [given_name]
    assert library.open(given_name).problem == LINE


def test_users_whose_names_differ_in_case_have_different_folders(ann):
    assert str(Library(ann.root, "Ann").folder).lower() != str(ann.folder).lower()


def test_a_file_put_in_the_folder_by_hand_opens(tmp_path):
    sc.Study(LINE, path=tmp_path / "wing v1.2, Ø.study")
    assert Library(tmp_path).open("wing v1.2, Ø").problem == LINE


@pytest.mark.parametrize("guess", ["Wing", "Wing (from ann)", "../ann/Wing", "users/ann/Wing"])
def test_anothers_study_cannot_be_reached_by_guessing(ann, bob, guess):
    saved(ann, "Wing")
    for stranger in (bob, Library(ann.root)):
        assert stranger.names() == []
        with pytest.raises(sc.InputError, match="no study called"):
            stranger.open(guess)


@pytest.mark.parametrize("readers", [["cy", " bob"], [EVERYONE]])
def test_a_shared_study_can_be_read_and_copied_but_not_changed(ann, bob, readers):
    study = saved(ann, "Wing")
    ann.share("Wing", readers)
    (name,) = bob.names()
    theirs = bob.open(name)
    assert (name, theirs.runs) == ("Wing (from ann)", study.runs)
    for attempt in (
        lambda: theirs.exclude(1),
        theirs.undo,
        lambda: bob.delete(name),
        lambda: bob.rename(name, "Mine"),
        lambda: bob.archive(name),
        lambda: bob.share(name, ["dee"]),
    ):
        with pytest.raises(sc.InputError, match=r"read-only|no study called"):
            attempt()
    bob.add(theirs, "Mine")[0].exclude(1)
    assert study.runs[0].state == "done"
    assert Library(ann.root).names() == []


def test_ending_a_share_closes_the_readers_tab(ann, bob):
    study, session = saved(ann, "Wing"), Session(bob)
    ann.share("Wing", ["bob"])
    session.open_saved("Wing (from ann)")
    ann.share("Wing", [""])
    study.add({"x": 0.1}, {"y": 5})
    session.follow()
    assert "no longer shared" in session.notices[0][1]
    assert (session.saved, bob.names()) == (False, [])


def test_a_rename_keeps_runs_and_readers_and_overwrites_nothing(ann, bob):
    runs = saved(ann, "Wing").runs
    saved(ann, "Hull", y=2)
    ann.share("Wing", ["bob"])
    with pytest.raises(sc.InputError, match="There is a study called"):
        ann.rename("Wing", "Hull")
    assert ann.rename("Wing", " Wing/2 ") == "Wing/2"
    assert bob.open("Wing/2 (from ann)").runs == runs
    assert sorted(ann.names()) == ["Hull", "Wing/2"]


def test_a_new_study_under_a_deleted_name_inherits_no_reader_and_no_writer(ann, bob):
    stale = saved(ann, "Wing")
    ann.share("Wing", ["bob"])
    ann.delete("Wing")
    assert list(ann.folder.iterdir()) == [ann.bin.folder]
    new = saved(ann, "Wing", y=2)
    with pytest.raises(sc.InputError, match="replaced by another study"):
        stale.exclude(1)
    assert (bob.names(), new.runs[0].state) == ([], "done")


def test_an_archived_study_leaves_the_menu_but_still_opens(ann):
    saved(ann, "Wing")
    ann.archive("Wing")
    assert (ann.names(), len(ann.open("Wing").runs)) == ([], 1)
    ann.archive("Wing", False)
    assert ann.names() == ["Wing"]


def test_the_quota_stops_one_user_until_they_make_room(ann, bob):
    study, session = saved(ann, "Wing"), Session(ann)
    ann.quota = bob.quota = 2.5 * ann.entries()["Wing"].size
    saved(ann, "Hull")
    for attempt in (lambda: saved(ann, "Mast"), lambda: ann.add_upload(study_bytes(study), "M")):
        with pytest.raises(sc.InputError, match="does not fit"):
            attempt()
    saved(bob, "Wing")
    session.open_saved("Wing")
    note = {"note": "n" * int(0.3 * ann.quota)}
    session.change(lambda study: study.add({"x": 0.2}, extras=note))
    session.add_run({"x": 0.3})
    assert (len(study.runs), "does not fit" in session.notices[-1][1]) == (2, True)
    ann.delete("Hull")
    session.add_run({"x": 0.3})
    assert (len(study.runs), ann.names()) == (3, ["Wing"])


def test_only_an_untouched_copy_of_an_example_expires(ann):
    example = examples.example_study({"example": "forrester"})
    session = Session(ann)
    session.open(lambda: (example, "Old"))
    session.add_run({"x": 0.2})
    for name in ("Recent", "Renamed", "Edited"):
        ann.add(example, name, expires=True)
    ann.rename("Renamed", "Mine")
    ann.open("Edited").configure(problem=sc.Problem([sc.Real("x", 0, 9)], [sc.Maximize("y")]))
    saved(ann, "Wing")
    for name, entry in ann.entries().items():
        os.utime(entry.path, (0, time.time() - 86_400 * (29 if name == "Recent" else 31)))
    remove_expired(ann.root)
    assert sorted(ann.names()) == ["Edited", "Mine", "Recent", "Wing"]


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
        outcomes = [back_up(tmp_path / f"copy {number}") for number in range(10)]
    finally:
        finished.set()
        writer.join()
    assert outcomes == [(1, [])] * 10
    for number in range(10):
        runs = Library(tmp_path / f"copy {number}", "bob").open("Wing (from ann)").runs
        assert (len(runs) % 2, runs) == (1, study.runs[: len(runs)])


def test_the_backup_command_goes_past_a_damaged_study_and_says_so(ann, tmp_path):
    saved(ann, "Wing")
    (ann.root / "Broken.study").write_text("not a study")
    command = [*SURROGATE, "backup", tmp_path / "copy", "--data-dir", ann.root]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, "Broken.study" in done.stderr) == (1, True)
    assert Library(tmp_path / "copy", "ann").names() == ["Wing"]


@pytest.mark.parametrize(
    "info",
    [
        {"example": "forrester", "gradients": True},
        {"formula": {"formula": "x^2", "bounds": {"x": (0, 2)}, "noise": 0.1, "failing": "x > 1"}},
    ],
)
def test_a_downloaded_example_uploads_whole(ann, info):
    study = examples.example_study(info)
    copy, name = ann.add_upload(study_bytes(study), "../Mine.study")
    assert (name, copy.runs, copy.info) == ("../Mine", study.runs, study.info)
