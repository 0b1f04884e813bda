"""The recipes in docs/architecture.md, followed to the letter on a copy of the source."""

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

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
RECIPES = dict(re.findall(r"^## Add an? ([^\n]*)$(.*?)(?=^## )", PAGE, re.DOTALL | re.MULTILINE))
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


THE_SURROGATE = """
import surrogate_core as sc

model = sc.surrogate("plane").fit([[0, 0], [1, 0], [0, 2], [3, 3]], [1, 3, -1, 4])
print(*model.predict([[2, 1]]).mean, *model.gradient([[2, 1]])[0])
print(*sc.predict_from_json(sc.to_json(model), [[3, 1]]))
"""
THE_INPUT = """
import surrogate_core as sc
from surrogate_core.problem.inputs import Doubling

problem = sc.Problem([Doubling("cores", 1, 64)], [sc.Minimize("time")])
sc.Study(problem, path="cores.study").ask(7)
print(*sorted(run.inputs["cores"] for run in sc.Study.open("cores.study").runs))
"""
THE_VIEW = """
from pathlib import Path
from pkgutil import resolve_name

from surrogate_app.state.session import Session
from surrogate_app.studies.library import Library
from surrogate_app.views import VIEWS

session = Session(Library(Path("studies")))
session.open_example({"example": "forrester"})
(source,) = [entry.source for entry in VIEWS if entry.slug == "newest"]
view = resolve_name(f"surrogate_app.views.{source}")(session)
view.set_visible(True)
view.count = 1
print(view.table)
"""


def block(recipe, language):
    return re.search(rf"```{language}\n(.*?)```", recipe, re.DOTALL)[1]


def follow(recipe, root):
    new, registry = (root / name for name in re.findall(r"`((?:app/)?surrogate_\S+\.py)`", recipe))
    assert not new.exists()
    new.write_text(block(recipe, "python"), encoding="utf-8")
    text = registry.read_text(encoding="utf-8")
    for above, added in re.findall(r"^ (.*\n)\+(.*\n)", block(recipe, "diff"), re.MULTILINE):
        assert text.count(above) == 1
        text = text.replace(above, above + added)
    registry.write_text(text, encoding="utf-8")


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    root = tmp_path_factory.mktemp("source")
    for folder in ("surrogate_core", "app", "assets"):
        shutil.copytree(ROOT / folder, root / folder)
    for recipe in RECIPES.values():
        follow(recipe, root)
    return os.pathsep.join([str(root), str(root / "app")])


@pytest.fixture
def python(source, tmp_path):
    """Runs Python on the copy that has every recipe's file and registration."""

    def run(*arguments):
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": source, "PYTHONUTF8": "1"},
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
    _, *arguments = shlex.split(block(RECIPES["criterion"], "sh"))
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


def test_the_new_surrogate_predicts_gives_gradients_and_exports(python):
    assert list(map(float, python("-c", THE_SURROGATE).split())) == pytest.approx([4, 2, -1, 6])


def test_the_new_kind_of_input_is_planned_and_stored(python):
    assert list(map(float, python("-c", THE_INPUT).split())) == [1, 2, 4, 8, 16, 32, 64]


def test_the_new_view_follows_its_parameter(python):
    printed = python("-c", THE_VIEW)
    assert "15.83" in printed
    assert "3.027" not in printed
