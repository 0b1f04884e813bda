import numpy as np
import pytest

from surrogate_core.base.errors import InputError
from tests.tables.making import minimising

NEAR_ONE = [1.02, 0.93, 1.41, 0.77, 1.18, 0.85]


def states(found):
    return [str(run.state) for run in found.runs]


def with_outputs(*values, **choices):
    return minimising("y", {"x": np.linspace(0.1, 0.9, len(values)), "y": values}, **choices)


def test_error_words_are_failed_runs_with_their_row_and_reason():
    words = ["NaN", "inf", "", "#DIV/0!", "#N/A", "failed", "did not converge"]
    found = with_outputs(1.5, *words)
    assert states(found) == ["done"] + ["failed"] * len(words)
    assert not any(run.outputs for run in found.runs[1:])
    assert found.failed[3] == (6, "y is '#DIV/0!'.")


def test_an_empty_row_is_failed_unless_it_is_pending():
    text = (
        "state,x,y,stress\npending,1.5,,\npending,2.5,3,4\ndone,3.5,,\n,4.5,,5\ndiverged,5.5,1,1\n"
    )
    found = minimising("y", text, limits=["stress <= 9"])
    assert states(found) == ["pending", "done", "failed", "done", "failed"]
    assert found.runs[3].outputs == {"stress": 5}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("about 3,1", "Row 4, column 'x': 'about 3'"),
        ("failed,1", "Row 4, column 'x'"),
        ("3,1O.5", "Row 4, column 'y': '1O.5'"),
    ],
)
def test_text_in_a_number_column_names_its_row_and_column(row, message):
    with pytest.raises(InputError, match=message):
        minimising("y", f"x,y\n1.5,2\n2.5,3\n{row}\n")


def test_a_blank_input_is_kept_and_said():
    found = minimising("y", "a,b,y\n1.5,,2\n2.5,3.5,4\n3.5,n/a,1\n4.5,1.5,3\n")
    assert [run.inputs["b"] for run in found.runs] == [None, 3.5, None, 1.5]
    assert any("'b' is blank in rows 2, 4" in note for note in found.notes)


@pytest.mark.parametrize(
    "codes",
    [[1e30], [-9999], [999.9], [1e6], [-1, -1], [1.7976931348623157e308], [1e30, -9999, 1e30]],
)
def test_a_likely_failure_code_is_set_aside_and_said(codes):
    found = with_outputs(*NEAR_ONE, *codes)
    assert states(found) == ["done"] * 6 + ["excluded"] * len(codes)
    assert any("likely a failure code" in note for note in found.notes)
    assert states(with_outputs(*NEAR_ONE, *codes, codes="fail"))[-1] == "failed"
    assert states(with_outputs(*NEAR_ONE, *codes, codes="keep"))[-1] == "done"


def test_minus_one_in_every_output_is_a_code_even_among_negative_results():
    columns = {
        "x": np.arange(9.0) / 2,
        "y": [*NEAR_ONE, -1, -1, -1],
        "g": [-3.1, 2.2, 0.4, -0.2, 5.5, 1.1, -1, -1, -1],
    }
    assert states(minimising("y", columns, outputs=["g"]))[5:] == ["done"] + ["excluded"] * 3


def test_a_code_in_one_output_leaves_the_others():
    columns = {"x": np.arange(7.0) / 2, "y": [*NEAR_ONE, 1e30], "g": [*NEAR_ONE, 0.5]}
    assert minimising("y", columns, outputs=["g"]).runs[-1].outputs == {"g": 0.5}


@pytest.mark.parametrize(
    "values",
    [
        10.0 ** np.arange(-6, 12, 2),
        np.array(NEAR_ONE) * 1e-12,
        np.array(NEAR_ONE) + 1e9,
        [*NEAR_ONE, 0, 0, 0],
        [*NEAR_ONE, 4321.5],
        [990, 1010, 999, 1003, 970],
        [-1, -1, 0, 1, 2, 3],
        [1e-19, 3e-17, 2e-16, 1e-15, 0.43],
        [0, 0, 0, 1e-9, 5.3],
    ],
)
def test_true_results_are_not_codes(values):
    assert set(states(with_outputs(*map(float, values)))) == {"done"}


def test_the_tables_run_ids_are_kept_and_repeats_get_new_ones():
    found = minimising("y", "run_id,x,y\n7,1.5,1\n,2.5,2\n7,3.5,3\n2,4.5,4\n")
    assert [run.id for run in found.runs] == [7, 8, 9, 2]
