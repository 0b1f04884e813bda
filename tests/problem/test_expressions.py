import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from surrogate_core.base.errors import InputError
from surrogate_core.problem.expressions import (
    parse_expression,
    quote_known_names,
    quote_name,
    rename_columns,
)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a + 2*b", 8),
        ("-a^2", -4),
        ("a^b^2", 512),
        ("a − b × 2", -4),
        ("b / a / 2", 0.75),
        ("max(a, b, 1) - min(a, b)", 1),
        ("sqrt(a) * sin(pi / 2) + ln(b)", math.sqrt(2) + math.log(3)),
        ("1.5e-3 * `a` + .5", 0.503),
    ],
)
def test_arithmetic_follows_the_usual_rules(text, expected):
    assert parse_expression(text)({"a": 2, "b": 3}) == pytest.approx(expected)


def test_undefined_results_are_not_errors():
    values = parse_expression("log(x) / y + 9^9^9 * 0^x")({"x": np.array([-1.0, 1.0]), "y": 0})
    assert not np.isfinite(values).any()


@pytest.mark.parametrize(
    "text",
    ["", "a +", "a b", "2a", "a.real", "a[0]", "open(a)", "__import__('os')", "lambda: 1",
     "a if b else 1", "a, b", "(a)(b)", "sqrt(a, b)", "max(a)", "max(*a, b)", "sqrt(**a)",
     "a // b", "'a'", "1e999", "`a", "()",
     "(" * 300 + "a" + ")" * 300, "-" * 4000 + "a", "a+" * 3000 + "a"],
    ids=lambda text: text[:20],
)  # fmt: skip
def test_anything_but_arithmetic_is_refused(text):
    with pytest.raises(InputError):
        parse_expression(text)


def test_a_sum_may_have_many_terms():
    names = [f"x{j}" for j in range(150)]
    assert parse_expression(" + ".join(names))(dict.fromkeys(names, 2)) == 300


@given(st.text(min_size=1, max_size=20))
def test_any_name_can_be_quoted(name):
    expression = parse_expression(f"2 * {quote_name(name)}")
    assert expression.names == (name,)
    assert expression({name: 4}) == 8


def test_known_headers_need_no_backticks():
    quoted = quote_known_names("Stress [MPa] / wing span", ["Stress [MPa]", "wing span", "span"])
    assert parse_expression(quoted).names == ("Stress [MPa]", "wing span")


def test_renaming_leaves_functions_and_numbers_alone():
    assert (
        rename_columns("sqrt(e) + 1e3*pi <= `a b`", "{} 2".format)
        == "sqrt(`e 2`) + 1e3*pi <= `a b 2`"
    )


def _combined(parts):
    operations = {"+": np.add, "-": np.subtract, "*": np.multiply}
    return st.builds(
        lambda a, sign, b: (f"({a[0]} {sign} {b[0]})", operations[sign](a[1], b[1])),
        parts,
        st.sampled_from(list(operations)),
        parts,
    )


@given(
    st.recursive(
        st.sampled_from([("a", 2.0), ("yield", -3.0), ("0.5", 0.5)]), _combined, max_leaves=12
    )
)
def test_random_formulas_give_the_value_they_were_built_from(formula):
    text, value = formula
    assert parse_expression(text)({"a": 2, "yield": -3}) == value


@settings(max_examples=500)
@given(
    st.lists(
        st.sampled_from([*"ab1.e+-*/^(),` \n\0²٣_", "max(", "sqrt(", "sqrt", "pi", "v0"]),
        max_size=14,
    ).map("".join)
)
def test_any_text_is_evaluated_or_refused(text):
    with contextlib.suppress(InputError):
        expression = parse_expression(text)
        assert expression(dict.fromkeys(expression.names, 1.5)).shape == ()
