"""Scatter on the command line and in a problem file."""

import json
from pathlib import Path

import pytest

import surrogate_core as sc

OPTIONS = ["--scatter", "t=normal(sd=0,1)", "--uncertain", "Load=normal(mean=15, sd=1)"]
OPTIONS += ["--limit", "P(g < 0) <= 0.01"]
FILE = """
study = "arm.study"
budget = 8
minimize = ["mass"]
limits = ["P(stress > 250) <= 0.1%"]
runs_beyond_bounds = false
{more}

[inputs]
width = {{ low = 10, high = 40, scatter = 0.6 }}
height = {{ value = 70, scatter = {{ distribution = "uniform", low = "-1%", high = "1%" }} }}
load = {{ distribution = "gumbel", mean = 2000, sd = 250 }}

[solver]
example = "bracket"
"""


@pytest.fixture
def table(surrogate):
    rows = [
        (t, load, 2 * t, 10 * t - load) for t in (1.0, 1.5, 2.2, 3.0) for load in (5, 12, 21, 30)
    ]
    lines = ["t [mm],load,mass,g", *(",".join(map(str, row)) for row in rows)]
    Path("runs.csv").write_text("\n".join(lines))


def test_a_table_with_scatter_gives_a_design_with_its_risks(surrogate, table):
    options = [*OPTIONS, "--correlation", "t,load=0,5", "--minimize", "mean(mass)"]
    outcome = surrogate("recommend runs.csv --json", options)
    found = json.loads(outcome.out)
    assert found["inputs"] == {"t [mm]": pytest.approx(1.735, abs=0.01)}
    (risk,), (nominal,) = found["risks"].values(), found["nominal"]["risks"].values()
    assert risk["probability"] <= 0.01 < 0.4 < nominal["probability"]
    assert "beside the nominal optimum" in outcome.err


def test_suggestions_set_the_uncertain_input_too(surrogate, table):
    rows = surrogate("suggest runs.csv -n 2 --minimize mass", OPTIONS).rows
    assert len(rows) == 2 and all(row["load"] and not row["mass"] for row in rows)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (OPTIONS[-2:], "no scatter to act on"),
        (["--scatter", "t"], "Write it like"),
        (["--scatter", "load=15 ± 3"], "make it uncertain"),
        (["--scatter", "t=normal(2, 0.1)"], "make it uncertain"),
        (["--scatter", "mass=± 1"], "only an input"),
        ([*OPTIONS, "--correlation", "t=0.5"], "takes two inputs"),
        ([*OPTIONS, "--correlation", "t,load=2"], "between -1 and 1"),
    ],
)
def test_scatter_that_makes_no_sense_is_refused(surrogate, table, options, message):
    outcome = surrogate("recommend runs.csv --minimize mass", options)
    assert outcome.status == 2 and message in outcome.err


@pytest.mark.parametrize(
    "more", ['correlations = [["width", "load", 0.3]]', "correlations.load.width = 0.3"]
)
def test_a_problem_file_takes_scatter_in_each_form(tmp_path, more):
    from surrogate_core.study.problem_file import read_problem_file

    (tmp_path / "arm.toml").write_text(FILE.format(more=more))
    problem = read_problem_file(tmp_path / "arm.toml").problem
    assert problem.input("width") == sc.Real("width", 10, 40, scatter="± 0.6")
    assert problem.input("height").distribution.support() == pytest.approx((69.3, 70.7))
    assert problem.input("load") == sc.example("bracket").problem.input("load")
    assert (problem.correlations, problem.runs_beyond_bounds) == ({("width", "load"): 0.3}, False)
