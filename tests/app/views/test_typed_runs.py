"""What is typed into the tables of runs."""

import panel_material_ui as pmui
import pytest

import surrogate_core as sc
from surrogate_app.state.session import Session
from surrogate_app.studies.library import study_bytes
from surrogate_app.views.data.runs import RunsView
from surrogate_app.views.optimise.suggestions import SuggestionsView
from surrogate_app.views.typed_runs import drafts_in
from surrogate_app.widgets.datatable import TableMessage, _Tabulator


def shown(kind, session):
    view = kind(session)
    view.set_visible(True)
    return view


def table_of(view):
    (table,) = view.body.select(_Tabulator)
    return table


def key_of(view, title):
    """The last column with that title."""
    return {text: key for key, text in table_of(view).titles.items()}[title]


def type_into(view, run_id, title, text):
    table_of(view)._process_event(TableMessage(None, str(run_id), key_of(view, title), text))


def column_of(view, title):
    return list(table_of(view).value[key_of(view, title)])


def press(view, label):
    next(button for button in view.body.select(pmui.Button) if button.label == label).clicks += 1


def open_study(session, name="Beam", inputs=()):
    study = sc.Study(
        sc.Problem([sc.Real("x", 0, 9), *inputs], [sc.Minimize("mass")], ["stress <= 9"])
    )
    for x in (1, 2, 3):
        study.add({"x": x})
    session.open(lambda: session.library.add(study, name))


@pytest.fixture
def pending(session):
    open_study(session)
    return shown(SuggestionsView, session)


@pytest.mark.parametrize("word", ["diverged", "Failed", "no convergence", "#DIV/0!", "inf", "NaN"])
def test_a_word_that_fails_an_uploaded_row_fails_a_typed_run_alone(session, pending, word):
    type_into(pending, 1, "mass", "1,5")
    type_into(pending, 2, "mass", word)
    type_into(pending, 3, "stress", "7")
    press(pending, "Record results")
    assert [run.state for run in session.study.runs] == ["done", "failed", "done"]
    assert session.study.run(1).outputs == {"mass": 1.5}
    assert session.study.run(2).failure == f"mass is {word!r}."
    assert session.notices == [("success", "Beam: Recorded runs 1, 3. Marked run 2 as failed.")]
    assert drafts_in(session.study.info) == {}


def test_a_failed_run_keeps_the_number_typed_beside_the_word(session, pending):
    type_into(pending, 1, "mass", "4")
    type_into(pending, 1, "stress", "diverged")
    press(pending, "Record results")
    assert (session.study.run(1).state, session.study.run(1).outputs) == ("failed", {"mass": 4})
    assert session.study.best() == []


@pytest.mark.parametrize("slip", ["1..5", "1,250", ">1,250", "running"])
def test_a_slip_stays_in_its_cell_and_the_other_runs_are_recorded(session, pending, slip):
    type_into(pending, 1, "mass", slip)
    type_into(pending, 1, "stress", "3")
    type_into(pending, 2, "mass", "2")
    press(pending, "Record results")
    assert [run.state for run in session.study.runs] == ["pending", "done", "pending"]
    assert (column_of(pending, "mass"), column_of(pending, "stress")) == ([slip, ""], ["3", ""])
    assert "Run 1's mass" in pending._pending.refusals[1]


def test_typed_results_are_there_in_a_new_session_after_a_rename(session, pending):
    type_into(pending, 2, "mass", "12.5")
    session.library.rename("Beam", "Girder")
    type_into(pending, 3, "mass", "13.5")
    later = Session(session.library)
    later.open_saved("Girder")
    assert column_of(shown(SuggestionsView, later), "mass") == ["", "12.5", "13.5"]
    assert [run.outputs for run in later.study.runs] == [{}] * 3


def test_typed_results_go_with_a_downloaded_study_and_stay_out_of_another(session, pending):
    type_into(pending, 1, "mass", "5")
    content = study_bytes(session.study)
    open_study(session, "Other")
    assert column_of(pending, "mass") == ["", "", ""]
    session.receive("Copy.study", content)
    assert column_of(pending, "mass") == ["5", "", ""]


def test_typing_a_result_is_no_step_for_undo(session, pending):
    type_into(pending, 1, "mass", "5")
    assert "Add" in session.study.undo()
    assert drafts_in(session.study.info) == {1: {"mass": "5"}}


def test_a_typed_result_never_replaces_one_that_came_meanwhile(session, pending):
    type_into(pending, 1, "mass", "5")
    session.library.open("Beam").tell(1, {"mass": 6, "stress": 1})
    press(pending, "Record results")
    assert session.study.run(1).outputs["mass"] == 6
    assert "Run 1 is already done, so what you typed (mass = 5)" in session.notices[-1][1]


def test_an_edit_reaches_its_run_after_the_rows_have_moved(session, pending):
    session.change(lambda study: study.tell(1, {"mass": 1, "stress": 1}))
    type_into(pending, 2, "mass", "8")
    assert drafts_in(session.study.info) == {2: {"mass": "8"}}
    with pytest.raises(sc.InputError, match="'7' was not saved"):
        type_into(pending, 1, "mass", "7")


def test_a_measured_input_and_a_block_are_typed_with_the_results(session):
    open_study(session, inputs=[sc.Measured("humidity"), sc.Block("day")])
    view = shown(SuggestionsView, session)
    for title, text in {"humidity": "41,5", "day": "Monday", "mass": "2"}.items():
        type_into(view, 1, title, text)
    press(view, "Record results")
    run = session.study.run(1)
    assert (run.state, run.inputs) == ("done", {"x": 1, "humidity": 41.5, "day": "Monday"})


def test_a_cell_of_the_runs_takes_a_decimal_comma_or_an_error_word(session):
    open_study(session)
    view = shown(RunsView, session)
    type_into(view, 1, "mass", "2,5")
    type_into(view, 1, "x", "1,5")
    type_into(view, 2, "mass", "diverged")
    type_into(view, 3, "x", "wide")
    assert column_of(view, "State") == ["done", "failed", "pending"]
    assert column_of(view, "x") == [1.5, 2, 3]
    assert session.study.run(1).outputs == {"mass": 2.5}
    assert session.notices == [("error", "Run 3's x must be a number, not 'wide'.")]


def test_ticks_stay_with_their_runs_and_never_reach_another_study(session):
    open_study(session)
    view = shown(RunsView, session)
    table_of(view).selection = [1, 2]
    session.change(lambda study: study.add({"x": 0}, run_id=0))
    session.change(lambda study: study.fail(1, "This adds a column to the table."))
    press(view, "Exclude")
    assert [run.id for run in session.study.runs if run.state == "excluded"] == [2, 3]
    assert session.notices[-1] == ("success", "Beam: Excluded runs 2, 3.")
    table_of(view).selection = [1]
    open_study(session, "Other")
    press(view, "Exclude")
    assert [run.state for run in session.study.runs] == ["pending"] * 3


def test_bounds_and_standard_errors_are_typed_shown_and_corrected(session, pending):
    for run_id, text in {1: "≥90", 2: "< 0,1", 3: "12.3 +/- 0.4"}.items():
        type_into(pending, run_id, "mass", text)
    press(pending, "Record results")
    assert [(run.outputs["mass"], run.censored, run.errors) for run in session.study.runs] == [
        (90, {"mass": ">="}, {}),
        (0.1, {"mass": "<="}, {}),
        (12.3, {}, {"mass": 0.4}),
    ]
    view = shown(RunsView, session)
    type_into(view, 1, "mass", "90")
    assert column_of(view, "mass") == ["90", "≤ 0.1", "12.3 ± 0.4"]
