"""The main paths of an installation other than the developer's own.

SURROGATE_COMMAND starts the command under test. `make test-lowest` and `make test-windows` set it.
"""

import csv
import io
import json
import os
import shlex
import subprocess
import urllib.request
import zipfile

import pytest
import xlsxwriter

from surrogate_app.serving.manual import manual_url
from surrogate_core import Study
from tests.app.serving.clients import Served, Tab

SURROGATE = shlex.split(os.environ["SURROGATE_COMMAND"])
PROBLEM = """
budget = 2
minimize = ["y"]
[inputs]
x = { low = 0, high = 1 }
[solver]
command = ["{python}", "{here}/solve.py", "{x}"]
timeout = 60
"""
SOLVER = """
import json, sys
result = json.dumps({"y": (float(sys.argv[1]) - 0.3) ** 2})
sys.stdout.buffer.write(f"solving\\r\\n{result}\\r\\n".encode("utf-16"))
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Work outside the checkout, so that only the installed code can be imported."""
    folder = tmp_path / "a földer"
    folder.mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    return folder


def surrogate(*arguments):
    # Wine's Python needs all three streams to be pipes.
    ended = subprocess.run([*SURROGATE, *arguments], input=b"", capture_output=True, timeout=600)
    errors = ended.stderr.decode(errors="replace")
    assert ended.returncode == 0 and "Traceback" not in errors, errors
    return ended.stdout.decode()


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture
def table(folder):
    lines = [f"{x / 8},{(x / 8 - 0.3) ** 2},{(x / 8 - 0.8) ** 2}" for x in range(9)]
    (folder / "runs.csv").write_text("\n".join(["α,mass,sag", *lines]), encoding="utf-8")
    return "runs.csv"


def test_suggest_finds_the_minimum_of_a_parabola(table):
    printed = surrogate("suggest", table, "--minimize", "mass", "--inputs", "α", "-n", "2")
    first, _ = rows(printed)
    assert float(first["α"]) == pytest.approx(0.3, abs=0.04)


def test_a_study_of_two_runs_is_run_and_resumed(folder):
    (folder / "case.toml").write_text(PROBLEM)
    (folder / "solve.py").write_text(SOLVER)
    (best,) = rows(surrogate("run", "case.toml"))
    assert rows(surrogate("run", "case.toml")) == [best]
    runs = Study.open(folder / "case.study").runs
    assert [run.outputs for run in runs] == [{"y": (run.inputs["x"] - 0.3) ** 2} for run in runs]
    assert len(runs) == 2 and float(best["y"]) == min(run.outputs["y"] for run in runs)


def test_two_objectives_get_a_suggestion_between_their_minima(table):
    (run,) = rows(surrogate("suggest", table, "--minimize", "mass", "--minimize", "sag", "-n", "1"))
    assert 0.28 < float(run["α"]) < 0.82


def test_a_workbook_with_a_spill_error_is_read():
    with xlsxwriter.Workbook("draft.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        for number, row in enumerate([("x", "y"), (1, 2.5), (2, 3.5), (3,)]):
            sheet.write_row(number, 0, row)
        sheet.write_formula(3, 1, "=A1:A3", None, "#REF!")
    with zipfile.ZipFile("draft.xlsx") as draft, zipfile.ZipFile("runs.xlsx", "w") as final:
        for name in draft.namelist():
            final.writestr(name, draft.read(name).replace(b"#REF!", b"#SPILL!"))
    assert json.loads(surrogate("inspect", "runs.xlsx", "--json"))["rows"] == 3


def test_a_page_draws_its_plots_over_a_websocket_at_the_printed_address(folder):
    command = [*SURROGATE, "serve", "--no-browser", "--port", "0"]
    with Served(folder, command=command) as server, Tab(server.url) as tab:
        assert server.url.startswith("http://127.0.0.1:")
        tab.see("Suggest next runs")
        tab.see("Expected improvement")
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(server.url + manual_url("reference")) as page:
            assert b"Kriging" in page.read()
    assert "Traceback" not in server.log.read_text()
