import runpy

import numpy as np

from surrogate_app.report.script import script_of
from surrogate_app.report.sections import sections_of
from surrogate_app.shell.reliability import ReliabilityWarning
from surrogate_app.views.model.accuracy import AccuracyView
from surrogate_app.views.model.track_record import TrackRecordView
from tests.accuracy.tables import one_at_a_time, plan, smooth, study_of


def shown(kind, session, study):
    session.open(lambda: (study, "Trial"))
    view = kind(session)
    view.set_visible(True)
    return view


def test_the_page_the_report_and_the_script_give_one_verdict(session, tmp_path, capsys):
    points = plan(16, 2)
    study = study_of(points, smooth(points), computed={"double": "2 * y"})
    study.backup(tmp_path / "copy.study")
    view = shown(AccuracyView, session, study)
    fresh = type(study).open(tmp_path / "copy.study").snapshot()
    (quality,) = [part for part in sections_of(fresh) if part.title == "Model quality"]
    written = "".join(part.unescape() for part in quality.parts if isinstance(part, str))
    (tmp_path / "analysis.py").write_text(script_of(fresh), encoding="utf-8")
    runpy.run_path(str(tmp_path / "analysis.py"))
    assert "% of the output's spread" in view.verdict
    assert view.verdict in written and view.verdict in capsys.readouterr().out
    session.output = "double"
    assert view.verdict.startswith(study.accuracy("double").verdict) and view.is_tested


def test_the_warning_follows_the_view_and_the_study(session):
    warning = ReliabilityWarning(session)
    session.open(lambda: (study_of(one_at_a_time(), smooth(one_at_a_time())), "Trial"))
    assert not warning.text
    warning.rests_on = "search"
    assert "interactions" in warning.text
    session.open(lambda: (study_of(plan(20, 2), smooth(plan(20, 2))), "Good"))
    assert not warning.text


def test_the_track_record_lists_a_finished_suggestion(session):
    study = study_of(plan(12, 2), smooth(plan(12, 2)))
    (run,) = study.ask()
    study.tell(run, {"y": smooth(np.array([[*run.inputs.values()]]))[0]})
    view = shown(TrackRecordView, session, study)
    assert "of 1 results" in view.summary and "<td>13</td>" in view.table
