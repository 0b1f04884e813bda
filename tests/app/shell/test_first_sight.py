"""What a newcomer, and a returning user, are shown."""

import pytest

import surrogate_core as sc
from surrogate_app.shell.address import first_view
from surrogate_app.shell.navigation import Navigation
from surrogate_app.shell.sidebar.methods import MethodChoices
from surrogate_app.studies.examples import example_study
from surrogate_app.views.data.problem import ProblemView
from surrogate_app.views.data.recent import RecentView
from surrogate_app.views.data.runs import RunsView
from tests.app.views.test_actions import labelled, open_view, plane, press


def test_only_a_bare_link_with_studies_of_ones_own_lands_on_them(session):
    library = session.library
    library.add(example_study({"example": "forrester"}), "Forrester", expires=True)
    assert first_view({}, library) == ""
    study, _ = library.add(plane(3), "Wing")
    study.add({"a": 0, "b": 0})
    assert first_view({}, library) == first_view({"theme": "dark"}, library) == "recent"
    assert [first_view({key: "x"}, library) for key in ("study", "example", "lesson", "tab")] == [
        *("", "", "learn", "x")
    ]
    session.close_study()
    view = RecentView(session)
    view.set_visible(True)
    assert view.recent[0].summary == "Find the best design: 1 pending, 3 done. Changed just now."
    press(view, "Wing")
    assert (session.title, session.view) == ("Wing", "suggestions")


def test_optimise_opens_on_the_answer_and_lists_only_what_is_of_use(session):
    session.open(lambda: (plane(), "Plane"))
    navigation = Navigation(session)
    navigation._open_tab("Optimise")
    assert navigation._subtabs.items == ["Answer so far", "Next runs", "When to stop", "Report"]
    view = next(view for view in navigation._views.values() if view.visible)
    assert view.answer.headline.startswith("Adopt") and "How far to trust" in view.answer.trust
    assert "Suggest next runs" in view.next_step.text
    session.add_run({"a": 0.1, "b": 0.1})
    assert "1 run is pending" in view.next_step.text
    session.view = "race"
    assert "Race" in navigation._subtabs.items


def test_the_menus_hold_only_methods_that_work_and_say_whose_error_is_used(session):
    choices = MethodChoices(session)
    session.open(lambda: (plane(), "Plane"))
    session.choose(surrogate="mls")
    menus = labelled(choices)
    assert "borrows that of Kriging" in menus["Surrogate"].helper_text
    assert "co-kriging" not in menus["Surrogate"].values
    assert {"ei", "goal-seeking", "pareto-ei"} & set(menus["Criterion"].values) == {"ei"}


def test_the_question_sets_the_purpose_and_undo_takes_it_back(session):
    view = open_view(ProblemView, session, plane())
    press(view, "Build an accurate model")
    assert session.study.problem.purpose == "model" and "Objective" not in labelled(view)
    session.undo()
    assert view.question.chosen == "optimise" and "Objective" in labelled(view)
    press(view, "Build an accurate model")
    press(view, "Find the best design")
    assert session.study.problem.objectives == (sc.Minimize("y"),)


def test_the_state_column_has_room_for_a_best_run_on_a_later_page(session):
    assert open_view(RunsView, session, plane())._table.widget.widths["c1"] >= 8 * len(
        "done (best)"
    )


@pytest.mark.parametrize("slug", ["failing-branin", "failing-rosenbrock"])
def test_a_failing_example_opens_with_enough_runs_to_show_a_region(slug):
    snapshot = example_study({"example": slug}).snapshot()
    chances = snapshot.failure_probability(snapshot.points)
    assert len(snapshot.points_in("failed")) >= 8 and chances.min() < 0.3 < 0.7 < chances.max()


def test_a_plain_table_becomes_a_risk_and_then_each_other_purpose(session):
    view = open_view(ProblemView, session, plane())
    press(view, "Estimate a risk")
    labelled(view)["What must not happen"].value = "Y > 2"
    press(view, "Estimate the risk")
    assert "how at least one input varies" in session.notices[-1][1]
    assert session.study.problem.purpose == "optimise"
    labelled(view)["a"].value = "normal(mean=0.5, sd=0.1)"
    for allowed in ("1%", "5%"):
        labelled(view)["Chance allowed"].value = allowed
        press(view, "Estimate the risk")
    assert (session.study.problem.limits, session.view) == (("P(y > 2) <= 0.05",), "answer")
    # With b at its middle, y = 3a is normal about 1.5.
    assert session.study.risk("y > 2").probability == pytest.approx(0.0478, rel=0.25)
    press(view, "Build an accurate model")
    assert session.study.problem.purpose == "model"
    press(view, "Match a measurement")
    assert session.view == "measurement"


def test_a_match_gives_way_to_the_best_design(session):
    study = plane()
    study.configure(problem=study.problem.matching([sc.Match("y", measured=[1.0], noise=0.1)]))
    view = open_view(ProblemView, session, study)
    assert view.question.chosen == "match"
    press(view, "Find the best design")
    assert (study.problem.objectives, study.problem.matches) == ((sc.Minimize("y"),), ())


def test_a_pending_run_refits_nothing_even_when_it_saves_the_study(session):
    session.open(lambda: (plane(), "Plane"))
    fit = session.snapshot.fit("y")
    for a in (0.1, 0.2):
        session.add_run({"a": a, "b": 0.1})
        assert session.saved and session.snapshot.fit("y") is fit
