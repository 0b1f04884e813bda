"""docs/command-line.md has every command, and its examples run."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surrogate_core as sc
from surrogate_app.cli import COMMANDS

PAGE = (Path(__file__).parents[3] / "docs" / "command-line.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"^surrogate (.*)", PAGE.replace("\\\n", ""), re.MULTILINE)


def test_every_command_is_in_the_table():
    listed = set(re.findall(r"^\| `(\w[\w-]*)", PAGE, re.MULTILINE))
    assert listed == {command.__name__.replace("_", "-") for command in COMMANDS} | {"user"}


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_runs(surrogate, example):
    width, depth = np.random.default_rng(0).uniform([1, 2], [5, 9], (16, 2)).T
    columns = {"width": width, "depth": depth, "mass": width * depth, "stress": 2e3 / width / depth}
    runs = pd.DataFrame(columns)
    runs[:12].to_excel("runs.xlsx", index=False)
    for name in ("runs", "cheap", "results", "points", "accurate"):
        (runs if name in ("runs", "cheap") else runs[12:]).to_csv(f"{name}.csv", index=False)
    runs.assign(mass=runs.mass.where(width < 4)).drop(columns="stress").to_csv(
        "crashes.csv", index=False
    )
    sc.import_runs(runs, [sc.Minimize("mass")], path="beam.study")
    outcome = surrogate(shlex.split(example))
    assert outcome.status == 0, outcome.err
