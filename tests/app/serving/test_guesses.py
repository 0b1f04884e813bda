from types import SimpleNamespace

import pytest

from surrogate_app.serving.guesses import Guesses


@pytest.fixture
def clock():
    return SimpleNamespace(now=1e6)


@pytest.fixture
def guesses(clock):
    return Guesses(lambda: clock.now)


def test_a_few_mistakes_cost_nothing_and_then_each_waits_longer(guesses, clock):
    waits = []
    for _ in range(10):
        waits.append(guesses.book_turn("ann", "desk"))
        clock.now += waits[-1]
    assert waits == [0, 0, 0, 0.5, 1, 2, 4, 8, 10, 10]
    assert guesses.book_turn("bob", "desk") == 0
    guesses.forgive("ann", "desk")
    assert guesses.book_turn("ann", "desk") == 0


@pytest.mark.parametrize(
    ("attempt", "most"),
    [
        (lambda number: ("ann", "desk"), 70),
        (lambda number: ("ann", f"desk {number}"), 80),
        (lambda number: (f"user {number}", "desk"), 130),
    ],
)
def test_ten_guesses_a_second_for_ten_minutes_get_few_answers(guesses, clock, attempt, most):
    answered = 0
    for number in range(6000):
        clock.now += 0.1
        answered += guesses.book_turn(*attempt(number)) is not None
    assert 60 <= answered <= most


def test_a_class_at_one_address_logs_in_at_once(guesses):
    assert {guesses.book_turn(f"student {number}", "room") for number in range(60)} == {0}


def test_old_mistakes_are_forgotten(guesses, clock):
    for _ in range(5):
        guesses.book_turn("ann", "desk")
    clock.now += 1000
    assert [guesses.book_turn("ann", "desk") for _ in range(3)] == [0, 0, 0]
