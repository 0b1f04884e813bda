"""`suggest` on tables as labs keep them."""

import re
import shlex
import shutil

import numpy as np
import pytest

from tests.tables.making import CASES


@pytest.fixture(autouse=True)
def cases(tmp_path):
    shutil.copytree(CASES, tmp_path, dirs_exist_ok=True)


def test_a_label_does_not_keep_the_search_from_the_optimum(surrogate):
    outcome = surrogate("suggest jmp.csv --maximize Y -n 1")
    assert outcome.numbers("Temp") == [pytest.approx(154, abs=3)]
    assert outcome.numbers("Time") == [pytest.approx(32, abs=1.5)]


def test_blocks_and_measured_columns_are_blank_in_suggestions(surrogate):
    outcome = surrogate("suggest blocks_full.csv --maximize Yield -n 1 --measured Time=30")
    assert (outcome.rows[0]["Blocks"], outcome.rows[0]["Time"]) == ("", "")


def test_descriptors_follow_their_category(surrogate, tmp_path):
    lines = (tmp_path / "descriptors.csv").read_text().split()
    known = {(cells[0], *cells[2:6]) for cells in (line.split(",") for line in lines)}
    for row in surrogate("suggest descriptors.csv --maximize yield -n 2").rows:
        assert tuple(row[name] for name in ("ligand", "d0", "d1", "d2", "d3")) in known


@pytest.mark.parametrize(("value", "upper"), [("750.0", "98.7"), ("120.0", "120")])
def test_a_far_value_is_a_slip_and_a_near_one_widens_the_bounds(surrogate, tmp_path, value, upper):
    (tmp_path / "slip.csv").write_text(f"solvent,temp,conc,yield\nu,{value},0.55,89.9\n")
    outcome = surrogate("suggest base.csv --merge slip.csv --maximize yield -n 1")
    assert f"temp=34.2:{upper}" in outcome.err and outcome.numbers("temp")[0] <= float(upper)
    assert ("likely a slip" in outcome.err) == (value == "750.0")


def test_suggestions_have_round_steps_and_the_tables_precision(surrogate):
    outcome = surrogate("suggest base.csv --maximize yield --step temp=5 -n 2")
    assert "temp=30:100" in outcome.err
    assert all(temp % 5 == 0 for temp in outcome.numbers("temp"))
    assert all(conc == round(conc, 2) for conc in outcome.numbers("conc"))


def test_bounds_that_hold_no_run_claim_no_best_run(surrogate):
    outcome = surrogate("suggest base.csv --maximize yield --bounds temp=30:33 -n 1")
    assert 30 <= outcome.numbers("temp")[0] <= 33 and "beating" not in outcome.err


def test_runs_at_other_values_of_a_held_input_still_inform_the_search(surrogate):
    outcome = surrogate("suggest base.csv --maximize yield -n 1 --limit", ["conc == 0.6"])
    assert outcome.numbers("conc") == [0.6] and 65 < outcome.numbers("temp")[0] < 90


def test_coded_levels_leave_room_between_them(surrogate):
    (row,) = surrogate("suggest three_level.csv --maximize y -n 1").rows
    assert 0 < float(row["temp"]) < 1 and 0 < float(row["time"]) < 1


def test_an_exhausted_space_names_the_best_run(surrogate):
    outcome = surrogate("suggest fullfact.csv --minimize wear")
    assert "exhausted" in outcome.err and "run 5" in outcome.err


def test_each_option_in_a_warning_settles_it(surrogate, tmp_path):
    rows = np.random.default_rng(0).uniform(1, 5, (12, 3)).round(2).astype(str)
    (tmp_path / "wing.csv").write_text("\n".join(["span,wing lift,y", *map(",".join, rows)]))
    command = "suggest wing.csv --minimize y -n 1 --surrogate rbf --criterion min-prediction"
    warning = surrogate(command).err.partition("Warning:")[2]
    options = re.findall(r"pass (--\w+ '[^']+')", " ".join(warning.split()))
    outcomes = [surrogate(command, shlex.split(option)) for option in options]
    assert ["wing lift" in outcome.rows[0] for outcome in outcomes] == [False, True]
    assert not any("Warning" in outcome.err for outcome in outcomes)


def test_a_formula_that_is_nested_too_deeply_names_the_limit(surrogate):
    limit = "(" * 300 + "temp" + ")" * 300 + "<=90"
    assert "the limit is 200" in surrogate("suggest base.csv --maximize yield --limit", [limit]).err
