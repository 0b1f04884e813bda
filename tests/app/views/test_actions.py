"""What the analysis views do when they are used, and misused."""

import numpy as np
import panel_material_ui as pmui
import pytest

import surrogate_core as sc
from surrogate_app.views.explore.view import ExploreView
from surrogate_app.views.guide.method import MethodView
from surrogate_app.views.model.leaderboard import LeaderboardView
from surrogate_app.views.profiler.robustness import RobustnessView
from surrogate_app.views.profiler.view import ProfilerView
from surrogate_app.views.tradeoffs.view import TradeOffsView
from tests.app.views.test_contract import MIXED, PLANE, mixed_results, on_screen, planned


def open_view(kind, session, study):
    session.open(lambda: (study, "Study"))
    view = kind(session)
    view.set_visible(True)
    return view


def labelled(view):
    """The fields and buttons on the screen, by label."""
    return {item.label: item for item in on_screen(view.panel) if hasattr(item, "label")}


def press(view, label):
    button = labelled(view)[label]
    assert isinstance(button, pmui.Button)
    button.clicks += 1


def plane(count=7):
    return planned(sc.Problem(PLANE, [sc.Minimize("y")]), count, lambda a, b: {"y": 3 * a + b})


def two_objectives():
    problem = sc.Problem(PLANE, [sc.Minimize("y"), sc.Maximize("gain")])
    return planned(problem, 7, lambda a, b: {"y": a + b**2, "gain": a**0.5})


def test_a_mistyped_tolerance_leaves_robustness_working(session):
    view = open_view(RobustnessView, session, plane())
    with pytest.raises(sc.InputError, match="“± a” must be a number"):
        labelled(view)["± a"].value = "wide"
    # Any redraw used to read the field again, and then hid it behind the error.
    session.point = {"a": 0.5, "b": 0.0}
    labelled(view)["± b"].value = "0"
    labelled(view)["± a"].value = "0,3"
    assert view.tolerances == {"a": 0.3, "b": 0}
    deviation = float(view.table.split("<td>")[4].removesuffix("</td>"))
    assert deviation == pytest.approx(3 * 0.3 / 3, rel=0.02)


def test_a_failed_job_keeps_the_field_that_mends_it(session):
    view = open_view(ExploreView, session, plane())
    view.compute(lambda: sc.Real("a", 1, 0), print)
    assert view.error_message and "Across" in labelled(view)
    labelled(view)["Across"].value = "b"
    assert not view.error_message and view.dimension == 1


def test_the_leaderboards_settings_stay_when_it_cannot_validate(session):
    view = open_view(LeaderboardView, session, plane(2))
    assert "Add runs" in view.error_message and "Kind" in labelled(view)


def test_the_guide_keeps_its_answers_and_applies_only_what_it_names(session):
    study = plane()
    study.configure(strategy=sc.Strategy())
    view = open_view(MethodView, session, study)
    labelled(view)["Runs"].value = "90"
    labelled(view)["Noisy"].value = True
    press(view, "Apply this advice")
    assert (study.strategy.noise, study.strategy.plan_size) == ("experiment", None)
    assert "count as noisy" in session.notices[-1][1]
    assert (labelled(view)["Runs"].value, view.facts.runs) == ("90", 90)

    labelled(view)["Noisy"].value = False
    press(view, "Apply this advice")
    assert not study.snapshot().is_experiment
    assert study.strategy.surrogate.slug == "kriging"

    press(view, "Use a first plan of 30 runs")
    assert study.strategy.plan_size == 30
    assert "Use a first plan of 30 runs" not in labelled(view)
    session.open_example({"example": "forrester"})
    assert view.answers == {} and view.facts.inputs == 1


def test_trade_offs_never_offer_a_design_that_has_a_run(session):
    view = open_view(TradeOffsView, session, two_objectives())
    first, add = view.design, labelled(view)["Add as a run"]
    add.clicks += 1
    add.clicks += 1
    (pending,) = session.study.runs[7:]
    assert pending.inputs == pytest.approx(first)
    assert view.heading == "Run 8, pending" and "Add as a run" not in labelled(view)

    # A design that the user has clicked stays chosen after its run.
    session.point = first
    session.change(lambda study: study.tell(pending, {"y": 0.5, "gain": 0.5}))
    assert view.heading == "Run 8" and "Add as a run" not in labelled(view)
    session.point = None
    gaps = session.snapshot.points - session.snapshot.encoding.encode([view.design])
    assert "Add as a run" in labelled(view) and np.linalg.norm(gaps, axis=1).min() > 1e-3


def test_the_profiler_adds_the_design_in_its_fields_even_before_it_is_drawn(session):
    view = open_view(ProfilerView, session, plane())
    view.compute = lambda *_: None
    labelled(view)["a"].value = "0,25"
    labelled(view)["b"].value = "7"
    assert labelled(view)["b"].value == "1"
    press(view, "Add as a run")
    assert session.study.runs[-1].inputs == pytest.approx({"a": 0.25, "b": 1})


def test_a_design_drawn_for_one_study_is_not_added_to_the_next(session):
    view = open_view(ProfilerView, session, plane())
    view.compute = lambda *_: None
    other = plane()
    session.open(lambda: (other, "Other"))
    with pytest.raises(sc.InputError, match="Other is still being drawn"):
        press(view, "Add as a run")
    assert len(other.runs) == 7


def test_the_profiler_switches_a_conditional_input_on_and_off(session):
    study = planned(sc.Problem(MIXED, [sc.Maximize("y")], ["stress <= 9"]), 8, mixed_results)
    view = open_view(ProfilerView, session, study)
    for alloy in ("brass", "steel", "brass"):
        labelled(view)["alloy"].value = alloy
        assert (
            (view.design["coat"] is None) == labelled(view)["coat"].disabled == (alloy == "brass")
        )
    assert not view.error_message and not session.notices


@pytest.mark.parametrize(
    ("text", "weights"), [("1,2", (1, 2)), ("1, 2", (1, 2)), ("0,5; 2", (0.5, 2)), ("", ())]
)
def test_weights_are_read_with_any_separator(text, weights):
    assert ProfilerView.param.weights.read(text) == weights
