import os
import time
from contextlib import suppress
from pathlib import Path, PureWindowsPath

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import surrogate_core as sc
from surrogate_app.state.session import Session
from surrogate_app.studies import examples
from surrogate_app.studies.entries import EVERYONE
from surrogate_app.studies.housekeeping import remove_expired
from surrogate_app.studies.library import Library, StudyGoneError, study_bytes
from tests.app.studies.saved import LINE, saved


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
    (deleted,) = ann.bin.contents()
    assert ann.restore(deleted) == "Old"
    remove_expired(ann.root)
    assert "Old" in ann.names()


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


def test_an_address_opens_one_study_for_owner_and_reader_through_renames(ann, bob):
    saved(ann, "Wing"), saved(bob, "Wing", y=2)
    address = ann.find("Wing").address
    with pytest.raises(StudyGoneError):
        bob.open(address)
    ann.share(address, ["bob"])
    ann.rename(address, "Hull"), ann.rename(address, "Mast")
    saved(ann, "Hull", y=3)
    assert (ann.find(address).name, bob.find(address).name) == ("Mast", "Mast (from ann)")
    opened = {
        (library.user, link): library.open(link).runs[0].outputs["y"]
        for library, link in [
            (bob, address), (ann, "Wing"), (ann, "Hull"), (bob, "Wing"), (bob, "Wing (from ann)")
        ]
    }  # fmt: skip
    assert list(opened.values()) == [1, 1, 3, 2, 1]


def test_a_study_of_the_last_release_has_a_lasting_address_without_being_written_to(ann):
    ann.folder.mkdir(parents=True)
    sc.Study(LINE, path=ann.folder / "Wing.study")
    address = ann.find("Wing").address
    assert [path.name for path in ann.folder.iterdir()] == ["Wing.study"]
    ann.rename("Wing", "Hull")
    saved(ann, "Wing")
    assert ann.find(address).name == "Hull"


def test_a_tab_follows_its_study_when_two_studies_swap_names(ann):
    saved(ann, "Wing"), saved(ann, "Hull", y=2)
    session = Session(ann)
    session.open_saved("Wing")
    for old, new in (("Wing", "Spare"), ("Hull", "Wing"), ("Spare", "Hull")):
        ann.rename(old, new)
    session.add_run({"x": 0.1})
    assert (session.title, session.opened) == ("Hull", 1)
    assert [len(ann.open(name).runs) for name in ("Hull", "Wing")] == [2, 1]


@pytest.mark.parametrize("blank", ["", "  ", "\t\n", "\u200b", "\xa0"])
def test_a_blank_name_is_refused(ann, blank):
    saved(ann, "Wing")
    with pytest.raises(sc.InputError, match="cannot be blank"):
        ann.rename("Wing", blank)
    assert ann.names() == ["Wing"]


def test_a_share_with_an_unknown_user_is_refused_where_users_are_known(ann):
    saved(ann, "Wing")
    listed = Library(ann.root, "ann", known_users=lambda: {"ann", "bob"})
    listed.share("Wing", ["bob"])
    with pytest.raises(sc.InputError, match=r"no user called 'Bob' or 'cy'.*“Wing”"):
        listed.share("Wing", [EVERYONE, "Bob", " cy"])
    assert ann.own("Wing").readers == ("bob",)
    assert ann.share("Wing", ["cy"]) == ["cy"]


@pytest.fixture(params=["case-sensitive", "case-insensitive"])
def either_file_system(request, monkeypatch):
    """As on macOS and Windows, a path then finds a file whose name differs only in case."""

    def ignoring_case(call):
        def patched(path, *arguments, **options):
            if isinstance(path, Path):
                with suppress(OSError):
                    spellings = {name.lower(): name for name in os.listdir(path.parent)}  # noqa: PTH208
                    path = path.with_name(spellings.get(path.name.lower(), path.name))
            return call(path, *arguments, **options)

        return patched

    if request.param == "case-insensitive":
        for name in ("stat", "open", "unlink"):
            monkeypatch.setattr(os, name, ignoring_case(getattr(os, name)))


def test_a_rename_may_change_only_letter_case(ann, bob, either_file_system):
    runs, session = saved(ann, "wing").runs, Session(ann)
    ann.share("wing", ["bob"])
    session.open_saved("wing")
    assert ann.rename("wing", "Wing") == "Wing"
    session.follow()
    assert (ann.names(), session.title) == (["Wing"], "Wing")
    assert bob.open(session.address).runs == runs
    assert {path.stem for path in ann.folder.iterdir()} == {"Wing"}


@pytest.mark.parametrize("name", ["aux", "CON", "nul.v2", "Com1", "lpt² .x", "prn", "conin$"])
def test_a_device_name_is_no_file_or_folder_name(tmp_path, name):
    library = Library(tmp_path, name.lower())
    saved(library, name)
    assert library.names() == [name]
    assert not any(PureWindowsPath(path.name).is_reserved() for path in tmp_path.rglob("*"))


def test_device_names_that_the_last_release_stored_still_open(tmp_path):
    folder = tmp_path / "users" / "aux"
    folder.mkdir(parents=True)
    sc.Study(LINE, path=folder / "con.study")
    (folder / "con.readers").write_text("bob")
    library = Library(tmp_path, "aux")
    assert library.add(library.open("con"), "con")[1] == "con (2)"
    assert library.rename("con", "con") == "con"
    assert Library(tmp_path, "bob").names() == ["con (from aux)"]
