"""`surrogate risk`, small risks in `surrogate robustness`, and `surrogate run` for a risk."""

import json
import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import gumbel_r, norm

LOADS = ["--uncertain", "load=normal(mean=100, sd=10)", "--scatter", "width=± 0.3"]


@pytest.fixture
def table(surrogate):
    width, load = np.random.default_rng(0).uniform([1, 50], [5, 150], (14, 2)).T
    columns = {"width": width, "load": load, "peak stress": 2 * load - 50 * width + 100}
    pd.DataFrame(columns).to_csv("runs.csv", index=False)
    return "runs.csv"


def test_the_risk_of_a_table_is_that_of_the_closed_form(surrogate, table):
    asked = ["--event", "peak stress > 230", *LOADS, "--set", "width=3"]
    found = json.loads(surrogate("risk --json", table, asked).out)
    beta = 80 / np.hypot(20, 5)
    assert found["low"] < norm.sf(beta) < found["high"] < 1.2 * found["low"]
    assert found["beta"] == pytest.approx(beta, abs=0.02)
    assert found["shares"] == pytest.approx({"load": 16 / 17, "width": 1 / 17}, abs=0.02)
    words = surrogate("risk", table, asked).out
    assert "is 5." in words and "e-5 (1 in " in words and "scatter of load would help" in words
    assert "allowed" not in words


def test_robustness_does_not_round_a_small_risk_away(surrogate, table):
    goals = ["--minimize", "peak stress", "--limit", "peak stress <= 222.3"]
    out = surrogate("robustness --tolerance load=30 --set width=3 --set load=100", table, goals).out
    assert "99.985%" in out and "1.5e-4" in out and "100.0%" not in out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (LOADS, "Name an event"),
        (["--event", "peak stress > 230"], "Say how the inputs scatter"),
        (["--event", "peak stress", *LOADS], "peak stress"),
        (["--event", "strain > 1", *LOADS], "strain"),
    ],
)
def test_a_bad_request_names_its_cause(surrogate, table, options, message):
    outcome = surrogate("risk", table, options)
    assert outcome.status == 2 and message in outcome.err and "0.9999" not in outcome.err


def test_a_solver_is_run_until_the_risk_is_sharp(surrogate, tmp_path):
    script = "import json, sys; print(json.dumps(dict(g=3.5 - float(sys.argv[1]))))"
    (tmp_path / "risk.toml").write_text(
        f"""
        study = "risk.study"
        budget = 30
        limits = ["P(g < 0) <= 1e-3"]
        stop = [{{ slug = "narrow-risk", runs = 1 }}]
        [inputs]
        x = {{ distribution = "normal(mean=0, sd=1)" }}
        [solver]
        command = ['{sys.executable}', "-S", "-c", "{script}", "{{x}}"]
        """
    )
    outcome = surrogate("run risk.toml")
    (row,) = outcome.rows
    assert float(row["low"]) < norm.sf(3.5) < float(row["high"])
    assert "That is within the allowed 1e-3" in outcome.err and "[15/30]" not in outcome.err
    assert json.loads(surrogate("risk risk.study --json").out)["high"] == float(row["high"])


def test_the_report_states_the_risk_and_its_causes(surrogate, table):
    limit = ["--limit", "P(peak stress > 230) <= 1e-3", "--minimize", "peak stress"]
    assert surrogate("report --to report.html", table, limit, LOADS).status == 0
    section = Path("report.html").read_text(encoding="utf-8").split("<h2>Scatter and risk</h2>")[1]
    assert "within the allowed 1e-3" in section and "Share of the risk" in section


def test_the_tutorials_commands_run(surrogate):
    text = (Path(__file__).parents[3] / "docs/tutorials/risk.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
    estimate, suggest = map(shlex.split, re.findall(r"^surrogate (.*)", text, re.MULTILINE))
    found = json.loads(surrogate(estimate, "--json").out)
    diameters, scale = norm(10, 0.2).ppf((np.arange(9999) + 0.5) / 9999), 1.6 * 6**0.5 / np.pi
    load = gumbel_r(20 - np.euler_gamma * scale, scale)
    assert found["low"] < load.sf(np.pi * diameters**2 / 10).mean() < found["high"]
    assert len(surrogate(suggest).rows) == 2
