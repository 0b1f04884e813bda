"""The tutorial's commands, and a target error on the command line."""

import re
import shlex
from pathlib import Path

import pytest

from surrogate_app.cli import main

PAGE = (Path(__file__).parents[3] / "docs/tutorials/accurate-model.md").read_text(encoding="utf-8")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], {})

    def run(command):
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(command))
        return stop.value.code or 0, *capsys.readouterr()

    return run


def test_the_tutorial_suggests_runs_and_says_how_far_off_the_model_is(run):
    suggest, export = re.findall(r"^surrogate (.*)", PAGE, re.MULTILINE)
    status, out, err = run(suggest)
    assert (status, len(out.splitlines())) == (0, 5) and "above the target of 5%" in err
    assert run(export)[0] == 0 and Path("gain_model.py").exists()


def test_no_runs_are_suggested_once_the_target_is_met(run):
    Path("line.csv").write_text("x,y\n" + "".join(f"{x / 9},{x**2}\n" for x in range(10)))
    status, out, err = run("suggest line.csv --output y --target-error 0.05")
    assert (status, len(out.splitlines())) == (0, 1) and "No more runs" in err
    assert run("stopping line.csv --output y --target-error 0.05")[1].startswith("You can stop")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--output gain --target-error 5", "0.02 for 2%"),
        ("--minimize gain --target-error 0.1", "only builds"),
    ],
)
def test_a_wrong_target_is_refused(run, options, words):
    status, _, err = run(f"suggest mount.csv {options}")
    assert status == 2 and words in err
