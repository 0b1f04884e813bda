"""The Studies view acts once, on the study that was shown, and names it."""

import pytest

from surrogate_app.shell.sidebar.studies import StudyChoices
from surrogate_app.state.session import Session
from surrogate_app.studies.library import Library
from surrogate_app.views.data.studies import StudiesView
from tests.app.studies.saved import saved


@pytest.fixture
def library(tmp_path):
    library = Library(tmp_path, "ann")
    for name in ("Hull", "Mast", "Wing"):
        saved(library, name)
    return library


@pytest.fixture
def view(library):
    session = Session(library)
    session.open_saved("Wing")
    view = StudiesView(session)
    view.set_visible(True)
    view.chosen = library.own("Hull").address
    return view


def press(view, label):
    (button,) = view.body.select(lambda part: getattr(part, "label", "") == label)
    button.clicks += 1


def messages(view):
    return [text for _, text in view.session.notices]


def test_repeated_presses_delete_one_study_and_restore_one(view, library):
    library.delete("Mast")
    for label in ("Delete", "Move to the bin", "Move to the bin", "Delete", "Move to the bin"):
        press(view, label)
    assert library.names() == ["Wing"]
    press(view, "Restore"), press(view, "Restore")
    assert sorted(library.names()) == ["Hull", "Wing"]
    assert messages(view) == ["Moved “Hull” to the bin.", "Restored “Hull”."]


def test_repeated_presses_erase_one_study_and_archive_once(view, library):
    library.delete("Mast"), library.delete("Wing")
    view.session.param.trigger("listing")
    for label in ("Erase", "Erase for good", "Erase", "Erase for good", "Archive", "Archive"):
        press(view, label)
    assert (len(library.bin.contents()), library.own("Hull").archived) == (1, True)
    assert len(messages(view)) == 2


def test_a_share_after_a_rename_shares_the_renamed_study(view, library):
    view.param.update(new_name="Keel", readers="bob")
    press(view, "Rename"), press(view, "Share")
    assert Library(library.root, "bob").names() == ["Keel (from ann)"]
    assert messages(view) == ["Renamed “Hull” to “Keel”.", "Shared “Keel” with bob, read-only."]


@pytest.mark.parametrize("redrawn", [False, True])
def test_a_confirmation_cannot_reach_a_study_that_took_the_name(view, library, redrawn):
    press(view, "Delete")
    library.rename("Hull", "Keel"), library.rename("Mast", "Hull")
    if redrawn:
        view.session.param.trigger("listing")
    press(view, "Move to the bin")
    assert library.bin.contents() == []


def test_the_sidebar_finds_a_new_share_and_opens_the_study_that_it_listed(library):
    session = Session(Library(library.root, "bob"))
    sidebar = StudyChoices(session)
    menu = sidebar.__panel__()[1]
    session.close_study()
    library.share("Wing", ["bob"]), library.share("Hull", ["bob"])
    sidebar.poll()
    library.rename("Wing", "Fin"), library.rename("Hull", "Wing")
    menu.value = "Wing (from ann)"
    assert (session.title, menu.value, sidebar.is_anothers) == ("Fin (from ann)",) * 2 + (True,)
