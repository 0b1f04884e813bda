from urllib.parse import parse_qsl

import pytest

from surrogate_app.lessons import LESSONS
from surrogate_app.lessons.links import attempt_from, query_of
from surrogate_app.lessons.problems import Formula
from surrogate_app.state.session import Session
from surrogate_app.views.learn.view import LearnView


def followed(attempt):
    return attempt_from(dict(parse_qsl(query_of(attempt))))


@pytest.mark.parametrize("slug", LESSONS)
def test_a_link_gives_back_the_same_set_up(slug):
    attempt = LESSONS[slug].start(seed=7)
    assert followed(attempt) == (attempt, [])


def test_a_link_carries_a_typed_problem_and_settings_but_not_the_runs():
    typed = Formula("x^2 + sin(5*x)", -1.5, 2, 0.25, "x > 1 and x < 1.4")
    attempt = LESSONS["exploit-explore"].start(3).on(typed).setting(criterion="lower-bound", a=4.5)
    assert followed(attempt.running(0.3)) == (attempt, [])


def test_a_link_drops_the_failing_region_that_the_lecturer_removed():
    attempt = LESSONS["failed-runs"].start().on(Formula("x^2"))
    assert followed(attempt)[0].problem.failing == ""


@pytest.mark.parametrize(
    ("part", "reason"),
    [
        ({"runs": "1000000"}, "from 3 to 20"),
        ({"runs": "4.5"}, "whole number"),
        ({"p": "nan"}, "from 0.5 to 2"),
        ({"seed": "-1"}, "from 0 to 999999"),
        ({"seed": "9" * 2000}, "from 0 to 999999"),
        ({"problem": "hartmann6"}, "no problem 'hartmann6'"),
        ({"formula": "x + y"}, "has 2: x, y"),
        ({"formula": "x", "low": "3", "high": "1"}, "must be below"),
        ({"formula": "x", "high": "1e300"}, "within ±1e"),
        ({"formula": "x", "noise": "-1"}, "use 0 or more"),
        ({"formula": "x+" * 400 + "x"}, "under 500 characters"),
        ({"formula": "open('notes.txt')"}, "formula was not used"),
    ],
)
def test_a_bad_part_of_a_link_is_named_and_the_rest_is_used(part, reason):
    attempt, (refusal,) = attempt_from({"lesson": "theta-and-p", "log_theta": "1"} | part)
    assert reason in refusal
    assert attempt == LESSONS["theta-and-p"].start().setting(log_theta=1)


def test_an_unknown_lesson_opens_the_first_and_names_the_nearest():
    attempt, (refusal,) = attempt_from({"lesson": "gradient"})
    assert attempt.lesson.slug == "sampling-plans"
    assert "Did you mean 'gradients'?" in refusal


def test_a_link_on_which_every_run_fails_opens_the_lesson_as_it_comes():
    query = {"lesson": "pi-and-ei", "formula": "x", "failing": "x > -1"}
    view = LearnView(Session(query=query))
    view.set_visible(True)
    assert view.attempt == LESSONS["pi-and-ei"].start()


def test_the_game_keeps_the_set_up_and_the_address_follows_it():
    session = Session(
        query={"lesson": "pi-and-ei", "problem": "humps", "seed": "3", "probe": "0.4"}
    )
    view = LearnView(session)
    view.set_visible(True)
    view._open("beat-the-algorithm")
    view.act(lambda attempt: attempt.setting(budget=6))
    view._open("beat-the-algorithm")
    assert (view.attempt.problem, view.attempt.seed, view.attempt["budget"]) == ("humps", 3, 6)
    assert attempt_from(session.query) == (view.attempt, []) and "probe" not in session.query


def test_an_examples_seed_returns_to_the_address_after_a_lesson():
    session = Session(query={"example": "branin", "seed": "5"})
    view = LearnView(session)
    view.set_visible(True)
    assert session.query["seed"] == "0"
    view.set_visible(False)
    assert session.query == {"example": "branin", "seed": "5", "lesson": "sampling-plans"}
