"""A problem file with a real solver whose behaviour each test scripts."""

import json
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

import pytest

from surrogate_core import Study
from surrogate_core.study.problem_file import read_problem_file
from surrogate_core.study.runner import loop
from tests.evaluators.waiting import lines, wait_for

SOLVER = """
import os, sys, time
here, run, x = sys.argv[1], int(sys.argv[2]), float(sys.argv[3])
def has(name): return os.path.exists(os.path.join(here, name))
def wait(name):
    while not (has(name) or has('end')): time.sleep(0.02)
with open(os.path.join(here, 'calls'), 'a') as calls: print(run, os.getpid(), file=calls)
tries = [line.split()[0] for line in open(os.path.join(here, 'calls'))].count(str(run))
{behaviour}
print('{{"y": %r, "x": %r}}' % ((x - 0.3) ** 2, x))
"""


@dataclass
class Rig:
    folder: Path
    started: list = field(default_factory=list)
    # With this table every run comes from the first plan, so no time goes on fitting.
    PLAN_ONLY = "[strategy]\nplan_size = 20\n"

    @property
    def path(self):
        return self.folder / "case.toml"

    def write(self, behaviour="", *, x="{ low = 0, high = 1 }", tables="", **keys):
        (self.folder / "solve.py").write_text(SOLVER.format(behaviour=behaviour))
        top = "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
        command = ["{python}", "-S", "{here}/solve.py", "{here}", "{run}", "{x}"]
        solver = f"[solver]\ncommand = {json.dumps(command)}\ntimeout = 300\n"
        self.path.write_text(f'minimize = ["y"]\n{top}[inputs]\nx = {x}\n{solver}{tables}')

    def run(self, watcher=lambda event: None):
        return loop.Runner(read_problem_file(self.path)).run(watcher)

    def command(self, *options):
        code = "from surrogate_app.cli import main; main()"
        arguments = [sys.executable, "-c", code, "run", str(self.path), *options]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        self.started.append(subprocess.Popen(arguments, text=True, **pipes))
        return self.started[-1]

    def touch(self, name):
        (self.folder / name).touch()

    def wait_for_calls(self, count):
        wait_for(lambda: len(self.calls) >= count)

    def close(self):
        self.touch("end")
        for process in self.started:
            process.kill()
            process.communicate()

    @property
    def study(self):
        return Study.open(self.folder / "case.study")

    @property
    def states(self):
        return [str(run.state) for run in self.study.runs]

    @property
    def calls(self):
        """The run IDs that the solver was started for, sorted."""
        return sorted(int(line.split()[0]) for line in lines(self.folder / "calls"))

    @property
    def solvers(self):
        """Run ID → the process that was last started for it."""
        return dict(map(int, line.split()) for line in lines(self.folder / "calls"))


@pytest.fixture
def rig(tmp_path, monkeypatch):
    monkeypatch.setattr(loop, "FIRST_WAIT_SECONDS", 0.01)
    folder = tmp_path / "a folder"
    folder.mkdir()
    made = Rig(folder)
    yield made
    made.close()
