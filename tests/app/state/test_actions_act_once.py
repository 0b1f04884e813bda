"""Presses that arrive while earlier work is unfinished, as they do on a busy server."""

from concurrent.futures import Future

import pytest

import surrogate_core as sc
from surrogate_app.state.jobs import Jobs
from surrogate_app.widgets.actions import button


@pytest.fixture
def finish_jobs(session, monkeypatch):
    """Opens the study "First", and keeps later jobs waiting until this is called."""
    for name in ("Second", "First"):
        study = sc.Study(sc.Problem([sc.Real("x", 0, 1)], [sc.Minimize("y")]))
        session.open(lambda study=study, name=name: session.library.add(study, name))
    lanes = []
    monkeypatch.setattr(Jobs, "_start", lambda _, lane: lanes.append(lane))

    def finish():
        while lanes:
            lane, future = lanes.pop(0), Future()
            try:
                future.set_result(session.jobs._lanes[lane][0].work())
            except sc.InputError as error:
                future.set_exception(error)
            session.jobs._finish(lane, future)

    return finish


def run_counts(session):
    return [len(session.library.open(name).runs) for name in ("First", "Second")]


@pytest.mark.parametrize(("repeats", "runs"), [(False, 1), (True, 2)])
def test_a_button_ignores_presses_until_its_job_ends(session, finish_jobs, repeats, runs):
    add = button("Add", lambda: session.change(lambda study: study.add({"x": 1})), repeats=repeats)
    add.clicks += 1
    add.clicks += 1
    finish_jobs()
    assert run_counts(session) == [runs, 0]
    add.clicks += 1
    finish_jobs()
    assert run_counts(session) == [runs + 1, 0]


def test_a_button_works_again_after_its_job_is_refused(session, finish_jobs):
    designs = iter([{"x": "wide"}, {"x": 0.5}])
    add = button("Add", lambda: session.add_run(next(designs)))
    for _ in range(2):
        add.clicks += 1
        finish_jobs()
    assert run_counts(session) == [1, 0]


def test_a_disabled_button_ignores_a_press_that_was_on_its_way():
    presses = []
    button("Add", lambda: presses.append(1), disabled=True).clicks += 1
    assert presses == []


def test_a_change_goes_to_the_study_that_was_shown_and_names_it(session, finish_jobs):
    session.open_saved("Second")
    session.add_run({"x": 0.5})
    finish_jobs()
    assert run_counts(session) == [1, 0]
    assert (session.title, session.snapshot.runs) == ("Second", ())
    assert session.notices[-1][1].startswith("First: Run 1 is pending")


def test_the_sidebar_acts_on_the_study_in_its_menu(session, finish_jobs):
    session.open_saved("Second")
    session.suggest(2)
    finish_jobs()
    assert run_counts(session) == [0, 2]


def test_a_pending_design_is_not_added_again(session, finish_jobs):
    session.add_run({"x": 0.5})
    session.add_run({"x": 0.5})
    finish_jobs()
    assert run_counts(session) == [1, 0]
    assert "Run 1 is already pending at this design" in session.notices[-1][1]
