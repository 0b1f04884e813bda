import pytest

from surrogate_app.state.session import Session
from surrogate_app.studies.library import Library
from surrogate_app.views.data.history import HistoryView


@pytest.fixture
def tabs(session):
    session.open_example({"example": "forrester"})
    session.add_run({"x": 0.75})
    other = Session(session.library)
    other.open_saved(session.address)
    return session, other


def said(session):
    return session.notices[-1][1]


def test_undo_reverses_only_its_own_tab_and_stops_at_the_example(tabs):
    first, second = tabs
    second.change(lambda study: study.exclude(1))
    first.undo()
    assert said(first).endswith("Undone. Run 4 removed.")
    first.undo()
    assert said(first).startswith("Nothing to undo")
    assert [run.state for run in first.snapshot.runs] == ["excluded", "done", "done"]
    second.redo()
    assert said(second).startswith("Nothing to redo")
    first.redo()
    assert len(first.snapshot.runs) == 4


def test_a_refusal_names_the_change_in_the_way(tabs):
    first, second = tabs
    second.change(lambda study: study.exclude(4))
    first.undo()
    assert "in another tab or program depends on it: Run 4: done to excluded" in said(first)
    assert len(first.study.runs) == 4


def test_a_tab_id_does_not_reach_another_users_changes(tabs):
    first, _ = tabs
    other = Session(Library(first.library.root, "bob"))
    other.history.tab = first.history.tab
    assert first.history.preview(first.study) == ("Run 4 removed", "")
    assert other.history.preview(first.study) == ("", "")


def test_the_history_view_follows_the_study_and_filters_by_run(tabs):
    _, second = tabs
    view = HistoryView(second)
    view.set_visible(True)
    second.change(lambda study: study.exclude(4))
    rows = view._table.widget.value
    assert list(rows.description) == ["Run 4: done to excluded", "Run 4 added", "Runs 1 to 3 added"]
    assert ["this tab" in author for author in rows.author] == [True, False, False]
    view.run = 2
    assert list(view._table.widget.value.description) == ["Run 2 added"]
    view.run = 99
    assert "run 99" in view.error_message
