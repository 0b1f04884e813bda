"""The recipe in docs/architecture.md, followed to the letter on a copy of the library."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import surrogate_core as sc

ROOT = Path(__file__).parent.parent
RECIPE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
RECIPE = re.search(r"^## Add a criterion$(.*?)^## ", RECIPE, re.DOTALL | re.MULTILINE)[1]
IN_THE_SIDEBAR = """
from pathlib import Path

from surrogate_app.studies.library import Library
from surrogate_app.state.session import Session
from surrogate_app.shell.sidebar.methods import MethodChoices

session = Session(Library(Path("studies")))
form = MethodChoices(session)._forms["criterion"]
session.open_example({"example": "forrester"})
form.menu.value = form.menu.options["Cautious"]
(field,) = form.settings
field.value = "2.5"
session.suggest(1)
print(session.snapshot.strategy.criterion, session.snapshot.runs[-1].reason)
"""


def block(language):
    return re.search(rf"```{language}\n(.*?)```", RECIPE, re.DOTALL)[1]


@pytest.fixture
def python(tmp_path):
    """Runs Python in a folder whose own copy of the library has the one file and the one line."""
    shutil.copytree(ROOT / "surrogate_core", tmp_path / "surrogate_core")
    criterion, registry = (tmp_path / name for name in re.findall(r"`(surrogate_\S+\.py)`", RECIPE))
    (line,) = re.findall(r"^\+(.*\n)", block("diff"), re.MULTILINE)
    assert not criterion.exists()
    criterion.write_text(block("python"), encoding="utf-8")
    registry.write_text(registry.read_text(encoding="utf-8") + line, encoding="utf-8")

    def run(*arguments):
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(tmp_path), "PYTHONUTF8": "1"},
            capture_output=True,
            encoding="utf-8",
            timeout=300,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def test_the_command_line_suggests_by_the_new_criterion(python, tmp_path):
    x, mesh = np.array([0, 0.15, 0.3, 0.55, 0.8, 1]), np.linspace(0, 1, 2001)
    y = np.sin(8 * x) + x
    table = np.column_stack([x, y])
    np.savetxt(tmp_path / "runs.csv", table, delimiter=",", header="x,mass", comments="")
    _, *arguments = shlex.split(block("sh"))
    textbook = "kriging:kernel=gaussian,theta=20,noise=0,transform=none"
    printed = python("-m", "surrogate_app.cli", *arguments, "--surrogate", textbook, "-n", "1")
    suggested = dict(zip(*(row.split(",") for row in printed.split()), strict=True))
    model = sc.Kriging(kernel="gaussian", theta=[20.0], noise=0).fit(x, y)
    predicted = model.predict(mesh)
    expected = mesh[(predicted.mean + 0.5 * predicted.std).argmin()]
    assert float(suggested["x"]) == pytest.approx(expected, abs=2e-3)


def test_the_dashboard_offers_the_new_criterion_and_its_setting(python):
    printed = python("-c", IN_THE_SIDEBAR)
    assert printed.startswith("Cautious(deviations=2.5) Has the best worst case.")
