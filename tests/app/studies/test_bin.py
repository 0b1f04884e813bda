import time

import pytest

import surrogate_core as sc
from surrogate_app.studies.housekeeping import remove_expired
from tests.app.studies.saved import saved


def test_a_restored_study_has_its_runs_date_address_and_readers(ann, bob):
    runs = saved(ann, "Wing").runs
    ann.share("Wing", ["bob"])
    before = ann.own("Wing")
    ann.delete("Wing")
    for library in (ann, bob):
        assert library.names() == []
        with pytest.raises(sc.InputError, match="no study called"):
            library.open(before.address)
    assert bob.bin.contents() == []
    (deleted,) = ann.bin.contents()
    assert ann.restore(deleted) == "Wing"
    assert (bob.open(before.address).runs, ann.own("Wing").changed) == (runs, before.changed)
    with pytest.raises(sc.InputError, match="“Wing” is no longer in the bin"):
        ann.restore(deleted)
    assert (ann.names(), list(ann.bin.folder.iterdir())) == (["Wing"], [])


def test_studies_of_one_name_are_all_kept_and_none_is_overwritten(ann):
    for y in (1, 2):
        saved(ann, "Wing", y)
        ann.delete("Wing")
    saved(ann, "Wing", 3)
    assert [ann.restore(deleted) for deleted in ann.bin.contents()] == ["Wing (2)", "Wing (3)"]
    assert sorted(ann.open(name).runs[0].outputs["y"] for name in ann.names()) == [1, 2, 3]


def test_a_second_deletion_by_address_cannot_reach_a_study_of_the_same_name(ann):
    saved(ann, "Wing")
    address = ann.own("Wing").address
    ann.delete(address)
    saved(ann, "Wing")
    with pytest.raises(sc.InputError):
        ann.delete(address)
    assert ann.names() == ["Wing"]


@pytest.mark.parametrize(("days", "kept"), [(29.9, 1), (30.1, 0)])
def test_the_bin_keeps_a_study_for_30_days(ann, monkeypatch, days, kept):
    saved(ann, "Wing")
    ann.delete("Wing")
    later = time.time() + 86_400 * days
    monkeypatch.setattr(time, "time", lambda: later)
    remove_expired(ann.root)
    assert len(list(ann.root.rglob("*.study"))) == kept


def test_a_damaged_study_can_be_deleted(ann):
    saved(ann, "Wing").path.write_text("not a study" * 100)
    ann.delete("Wing")
    assert (ann.names(), len(ann.bin.contents())) == ([], 1)


def test_a_full_bin_refuses_more_and_erases_nothing_early(ann):
    for name in ("Wing", "Hull"):
        saved(ann, name)
    ann.delete("Wing")
    ann.quota = 100
    with pytest.raises(sc.InputError, match="bin is full"):
        ann.delete("Hull")
    ann.erase(*ann.bin.contents())
    ann.delete("Hull")
    assert [deleted.entry.name for deleted in ann.bin.contents()] == ["Hull"]
