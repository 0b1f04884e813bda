"""An engineer's week: a workbook, suggestions, results that come back, and changes of mind."""

import csv
import runpy
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import surrogate_core as sc

HEADERS = ["Run", "width", "thickness", "ribs", "alloy", "mass", "stress", "stiffness", "Notes"]
UNITS = [None, "mm", "mm", None, None, "kg", "MPa", "N/mm", None]
ALLOYS = {"steel": (7.8, 1.0), "aluminium": (2.7, 1.6), "titanium": (4.5, 1.1)}
GOALS = "--minimize mass --limit stress<=250"


def simulate(width, thickness, ribs, alloy):
    (density, softness), area = ALLOYS[alloy], float(width) * float(thickness)
    return {
        "mass": density * area * (1 + 0.1 * int(ribs)) / 100,
        "stress": softness * 60000 / area / (1 + 0.25 * int(ribs)),
        "stiffness": area * float(thickness) / softness,
    }


@pytest.fixture
def workbook(surrogate):
    rng, book = np.random.default_rng(1), openpyxl.Workbook()
    for row in (["Bracket study"], [], HEADERS, UNITS):
        book.active.append(row)
    widths, thicknesses = rng.permutation(np.linspace(20.5, 79, 40)), np.linspace(1.1, 5.9, 40)
    for place in rng.permutation(40).tolist():
        design = widths[place], thicknesses[place], 2 + place % 7, list(ALLOYS)[place % 3]
        results = ["#DIV/0!"] * 3 if place < 5 else simulate(*design).values()
        book.active.append([f"R{place}", *design, *results, "mesh broke" if place < 5 else None])
    book.save("runs.xlsx")


def write_rows(name, rows):
    with Path(name).open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def results_for(row):
    return simulate(*(row[name] for name in HEADERS[1:5]))


def test_filled_in_suggestions_are_merged_and_the_columns_stay_as_they_were(surrogate, workbook):
    first = surrogate(f"suggest runs.xlsx {GOALS} -n 3 --bounds width=10:20")
    assert "thickness=1.1:5.9, ribs=2:8." in first.err and "width=" not in first.err
    good, bad, waiting = first.rows
    filled = good | results_for(good)
    rows = [filled, bad | {"mass": "failed", "stiffness": ""}, waiting | {"stiffness": ""}]
    write_rows("results.csv", rows)

    second = surrogate(
        f"suggest runs.xlsx --merge results.csv {GOALS} --maximize stiffness -n 1 --to next.xlsx"
    )
    assert second.rows[0]["run_id"] == "44" and "The Pareto front so far" in second.err
    assert "results.csv: 3 new, 0 updated" in second.err and "Row 3 is a failed run" in second.err
    lowest = min(first.numbers("width"))
    assert f"width={lowest:g}:79" in second.err

    table = sc.read_table("next.xlsx")
    assert table.names[:11] == ["run_id", "state", *HEADERS]
    assert table.frame["state"].tolist()[40:] == ["done", "failed", "pending", "pending"]
    assert table.frame["mass"][40] == pytest.approx(filled["mass"])


def test_the_best_run_so_far_is_the_lightest_that_meets_the_limit(surrogate, workbook):
    frame = sc.read_table("runs.xlsx").frame
    best = frame[frame["stress"] <= 250]["mass"].idxmin()
    expected = f"The best so far is run {best + 1}: mass = {frame['mass'][best]:.6g}"
    assert expected in surrogate(f"suggest runs.xlsx {GOALS} -n 1").err


def test_a_written_table_keeps_the_unit_of_a_result_that_is_not_modelled(surrogate, workbook):
    surrogate(f"report runs.xlsx {GOALS} --to copy.csv")
    assert sc.read_table("copy.csv").column("stiffness").unit == "N/mm"


def test_results_beside_a_failed_state_are_not_dropped_silently(surrogate):
    Path("t.csv").write_text("state,x,y\ndone,0.1,1.5\nfailed,0.5,2.5\ndone,0.9,1.25\n")
    assert "results in row 3 are not used" in surrogate("suggest t.csv --minimize y -n 1").err


def test_the_choices_of_a_category_may_be_narrowed(surrogate, workbook):
    outcome = surrogate(f"suggest runs.xlsx {GOALS} -n 2 --choices alloy=steel")
    assert "leave out" in outcome.err and "alloy = steel" in outcome.err
    for row in outcome.rows:
        assert row["alloy"] == "steel"
        assert float(row["mass_mean"]) == pytest.approx(results_for(row)["mass"], rel=0.2)


def test_narrowed_choices_hold_for_merged_and_cheaper_runs(surrogate, workbook):
    design = {"width": 30.5, "thickness": 4.5, "ribs": 8, "alloy": "aluminium"}
    write_rows("more.csv", [design | results_for(design)])
    for option in ("--merge", "--cheaper"):
        options = f"{GOALS} -n 2 --choices alloy=steel,titanium {option} more.csv"
        rows = surrogate("suggest runs.xlsx", options).rows
        assert {row["alloy"] for row in rows} <= {"steel", "titanium"}


def test_bounds_that_make_an_integer_real_say_so(surrogate, workbook):
    outcome = surrogate("suggest runs.xlsx --minimize mass -n 1 --bounds ribs=1.5:9")
    assert "'ribs' has only whole numbers, but" in outcome.err


@pytest.fixture
def saved_study(surrogate):
    problem = sc.Problem([sc.Real("a", 0, 1), sc.Real("b", 0, 1)], [sc.Minimize("y")])
    study = sc.Study(problem, path="plane.study")
    for run in study.ask(8):
        study.tell(run, {"y": 2 * run.inputs["a"] + run.inputs["b"]})
    Path("points.csv").write_text("a,b\n0.25,0.5\n")
    return Path("plane.study").read_bytes()


def test_a_study_can_stand_for_a_table_and_is_left_as_it_was(surrogate, saved_study):
    options = "plane.study --output y --surrogate polynomial:order=1"
    assert surrogate("predict --at points.csv", options).numbers("mean") == pytest.approx([1])
    assert surrogate("predict --at points.csv", options, "--surrogate svr").rows[0]["std"] == ""
    surrogate("export --to model.py", options)
    assert runpy.run_path("model.py")["predict"]([[0.5, 0.5]]) == pytest.approx([1.5])
    surrogate("report plane.study --to runs.csv")
    assert sc.read_table("runs.csv").frame["run_id"].tolist() == list(range(1, 9))
    assert Path("plane.study").read_bytes() == saved_study


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("report plane.study --bounds a=0:2", "its own inputs"),
        ("report plane.study --minimize y", "its own problem"),
        ("export plane.study --output z --to model.py", "no output 'z'"),
        ("suggest plane.study --minimize y", "--to runs.csv"),
    ],
)
def test_an_option_that_a_study_would_ignore_is_refused(surrogate, saved_study, arguments, cause):
    outcome = surrogate(arguments)
    assert outcome.status == 2 and cause in outcome.err


@pytest.mark.parametrize(
    ("limit", "cause"),
    [("stress <= 250 MPa", "If 'MPa' is a unit"), ("alloy >= 2", "'alloy' holds text")],
)
def test_a_limit_as_an_engineer_says_it_is_explained(surrogate, workbook, limit, cause):
    outcome = surrogate("suggest runs.xlsx --minimize mass --limit", [limit])
    assert outcome.status == 2 and cause in outcome.err
