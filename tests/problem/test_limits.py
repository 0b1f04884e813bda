import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from surrogate_core.base.errors import InputError
from surrogate_core.problem.limits import parse_limit


@pytest.mark.parametrize(
    ("text", "low", "high"),
    [
        ("a <= 250", -math.inf, 250),
        ("a≤2*125", -math.inf, 250),
        ("250 > a", -math.inf, 250),
        ("a >= -1e3", -1000, math.inf),
        ("1 <= a <= 5", 1, 5),
        ("5 >= a >= 1", 1, 5),
        ("a == 5 +- 0.5", 4.5, 5.5),
        ("5 = a ± 0.5", 4.5, 5.5),
        ("a == -5 +/- 0.5", -5.5, -4.5),
        ("a == 5", 5, 5),
    ],
)
def test_each_spelling_gives_its_range(text, low, high):
    limit = parse_limit(text)
    assert (limit.quantity.bare_name, limit.low, limit.high) == ("a", low, high)


def test_a_comparison_inside_backticks_belongs_to_the_name():
    assert parse_limit("`share <= 5 µm` >= 0.9").quantity.names == ("share <= 5 µm",)


def test_excess_is_the_distance_outside():
    excess = parse_limit("1 <= a <= 5").excess({"a": np.array([0, 2, 7, np.nan])})
    np.testing.assert_array_equal(excess, [1, -1, 2, np.nan])


@given(st.integers(-5, 5), st.integers(-5, 5))
def test_a_limit_is_met_exactly_when_its_comparison_is_true(a, b):
    truths = {
        "a + 1 <= 2*b": a + 1 <= 2 * b,
        "a >= b": a >= b,
        "a == b + 1": a == b + 1,
        "a = b +- 2": abs(a - b) <= 2,
    }
    for text, truth in truths.items():
        assert (parse_limit(text).excess({"a": a, "b": b}) <= 0) == truth


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("stress", "Write it like"),
        ("1 <= a >= 0", "Write it like"),
        ("a <=", "Cannot read"),
        ("a != 1", "Cannot read"),
        ("a <= 2,5", "decimal point"),
        ("1 <= 2", "names no input or output"),
        ("5 <= a <= 1", "Swap"),
        ("b <= a <= 5", "must be a number"),
        ("a <= 1/0", "must be a number"),
        ("a == 1 +- 1 +- 2", "more than one tolerance"),
        (250, "is text"),
    ],
)
def test_a_bad_limit_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_limit(text)


@settings(max_examples=500)
@given(
    st.lists(st.sampled_from([*"ab12+-*/()` <>=±", "<=", "==", "+-", "1e308"]), max_size=9).map(
        "".join
    )
)
def test_any_text_is_a_limit_or_refused(text):
    with contextlib.suppress(InputError):
        limit = parse_limit(text)
        assert limit.low <= limit.high
        assert limit.excess(dict.fromkeys(limit.quantity.names, 1.5)).shape == ()
