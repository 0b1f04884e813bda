"""Doubts about roles, changes of role, and sheets that come back."""

import numpy as np
import pytest

import surrogate_core as sc
from surrogate_app.views.data.importing import ImportView
from surrogate_app.views.data.problem import ProblemView
from surrogate_app.views.data.runs import RunsView
from surrogate_core.study.importing import runs_file
from tests.app.views.test_typed_runs import open_study, press, shown, type_into
from tests.tables.making import CASES

HUMIDITY = np.random.default_rng(1).uniform(30, 60, 12).round(1)
DOUBTFUL = "a,b,h,y\n" + "".join(
    f"{row // 4}.5,{row % 4}0,{h},{row // 4 + h}\n" for row, h in enumerate(HUMIDITY)
)


def upload(session, content):
    if session.shown is None:
        session.open_example({"example": "forrester"})
    view = shown(ImportView, session)
    session.receive("runs.csv", content.encode() if isinstance(content, str) else content)
    return view


def questions(view):
    return [doubt.column for doubt in view._summary.questions.doubts]


def test_a_sure_table_asks_nothing(session):
    upload(session, (CASES / "second_result.csv").read_bytes())
    assert questions(shown(ProblemView, session)) == []


@pytest.mark.parametrize(
    ("label", "kind"),
    [
        ("It is an input", "real"),
        ("It is a measured condition", "measured"),
        ("It is a result", None),
    ],
)
def test_one_click_settles_a_doubt_for_good(session, label, kind):
    upload(session, DOUBTFUL)
    view = shown(ProblemView, session)
    assert questions(view) == ["h"]
    press(view, label)
    problem = session.study.problem
    assert {item.name: item.kind for item in problem.inputs}.get("h") == kind
    assert ("h" in problem.output_names) == (kind is None)
    assert questions(view) == questions(shown(ProblemView, session)) == []


@pytest.mark.parametrize(
    ("title", "away", "back"), [("Role", "Ignore", "Input"), ("Type", "Fixed", "Real")]
)
def test_a_change_of_role_remembers_the_bounds(session, title, away, back):
    upload(session, (CASES / "base.csv").read_bytes())
    view = shown(ProblemView, session)
    type_into(view, "temp", "Upper bound", "140")
    type_into(view, "temp", title, away)
    type_into(view, "temp", title, back)
    assert session.study.problem.input("temp") == sc.Real("temp", 34.2, 140)


def test_a_filled_sheet_finds_its_own_study(session):
    for name, x in (("Mine", 4.5), ("Similar", 5.5)):
        open_study(session, name)
        session.change(lambda study, x=x: study.add({"x": x}))
    home = session.library.open("Mine")
    sheet = runs_file(home, home.runs[3:]).replace(b"4.5,,", b"4.5,7,8")
    view = upload(session, sheet)
    assert (session.title, view.merge.summary) == ("Mine", "0 new, 1 updated, 0 unchanged.")
    press(view, "Merge")
    assert session.study.run(4).outputs == {"mass": 7, "stress": 8}


def test_include_reverses_mark_as_failed(session):
    open_study(session)
    session.change(lambda study: study.tell(1, {"mass": 1, "stress": 2}))
    view = shown(RunsView, session)
    for label, states in (("Mark as failed", ["failed"] * 2), ("Include", ["done", "pending"])):
        view.ticked = [1, 2]
        press(view, label)
        assert [run.state for run in session.study.runs[:2]] == states
