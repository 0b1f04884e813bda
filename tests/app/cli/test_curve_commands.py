"""The commands on a table or a study that has a curve."""

import json
from pathlib import Path

import numpy as np
import pytest

import surrogate_core as sc

TIMES = np.linspace(0, 1, 13)
PEAK = ["--minimize", "max(force)"]


def force(a, b, t):
    return a * t + b * t**2


@pytest.fixture
def files(surrogate):
    rng = np.random.default_rng(0)
    designs = [(1, 0), (2, 1), (1, 1), (2, 0), *rng.uniform([1, 0], [2, 1], (4, 2))]
    rows = [f"{a},{b},{t},{force(a, b, t)}" for a, b in designs for t in TIMES]
    Path("long.csv").write_text("\n".join(["a,b,time [s],Force [N]", *rows]))
    Path("at.csv").write_text("a,b\n1.5,0.5\n1.2,0.3\n")
    sc.import_runs("long.csv", path="curve.study")


@pytest.mark.usefixtures("files")
def test_predict_prints_a_row_for_each_design_and_position(surrogate):
    whole = surrogate("predict long.csv --output force --at at.csv")
    assert list(whole.rows[0]) == ["a", "b", "time [s]", "mean", "std"]
    assert whole.numbers("mean")[:13] == pytest.approx(force(1.5, 0.5, TIMES), abs=0.01)
    some = surrogate("predict curve.study --at at.csv --positions 0:1:3 --output", ["Force [N]"])
    assert some.numbers("time [s]") == [0, 0.5, 1] * 2
    Path("at.csv").write_text("a,b,time\n1.5,0.5,0.3\n1.2,0.3,1\n1.5,0.5,0.1\n")
    own = surrogate("predict long.csv --output force --at at.csv")
    assert own.numbers("mean") == pytest.approx([0.495, 1.5, 0.155], abs=0.01)
    for positions, message in [("0.5,2", "outside the simulated range"), ("0:1", "Cannot read")]:
        refused = surrogate("predict long.csv --output force --at at.csv --positions", positions)
        assert refused.status == 2 and message in refused.err


@pytest.mark.usefixtures("files")
def test_a_curves_model_is_judged_compared_and_explained(surrogate):
    (verdict,) = json.loads(surrogate("accuracy curve.study --json").out)
    assert verdict["output"] == "Force [N]" and verdict["reliable"]
    families = "--surrogate rbf --surrogate polynomial:order=1"
    board = json.loads(surrogate("compare long.csv --output force --json", families).out)
    assert board[0]["surrogate"] == "polynomial" and board[0]["nrmse"] < 1e-9
    along = surrogate("sensitivity long.csv --output force")
    assert along.numbers("std")[-1] == pytest.approx(6**-0.5, rel=0.05)
    assert float(along.rows[-1]["total_a"]) == pytest.approx(0.5, abs=0.05)


@pytest.mark.usefixtures("files")
def test_suggestions_for_a_feature_come_back_with_their_curves(surrogate):
    asked = surrogate(
        "suggest long.csv -n 1 --to next.csv", PEAK, ["--limit", "force >= 1.2 * time"]
    )
    (row,) = asked.rows
    assert row["time [s]"] == row["Force [N]"] == "" and 1.1 < float(row["a"]) < 1.3
    a, b = float(row["a"]), float(row["b"])
    points = [f"{row['run_id']},{t},{force(a, b, t)}" for t in TIMES]
    Path("back.csv").write_text("\n".join(["run_id,time,force", *points]))
    again = surrogate("report next.csv --merge back.csv --to all.zip", PEAK)
    assert "0 new, 1 updated" in again.err
    assert [run.state for run in sc.import_runs("all.zip").runs] == ["done"] * 9


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(
    "command",
    [
        "effects curve.study --output",
        "export curve.study --to model.py --output",
        "suggest long.csv --along time --minimize",
    ],
)
def test_a_command_that_needs_a_number_says_how_to_get_one(surrogate, command):
    refused = surrogate(command, ["Force [N]"])
    assert refused.status == 2 and "is a curve" in refused.err and "max(" in refused.err


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(
    "command",
    ["recommend", "profile", "robustness", "front", "stopping", "history", "track-record", "guide"],
)
def test_the_other_commands_answer_or_refuse_plainly(surrogate, command):
    found = surrogate(command, "curve.study")
    assert found.status in (0, 2) and (found.out or found.err)
    assert "Traceback" not in found.err and "went wrong" not in found.err
