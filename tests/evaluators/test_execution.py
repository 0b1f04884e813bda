import json
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import psutil
import pytest

from surrogate_core.base.errors import InputError
from surrogate_core.evaluators import execution, processes
from surrogate_core.evaluators.execution import execute, request_stop
from surrogate_core.evaluators.folder import RunFolder
from surrogate_core.evaluators.function import function_command
from surrogate_core.evaluators.outcome import Failed, Lost
from surrogate_core.evaluators.solver import OUTPUTS_FILE, Job, Solver
from tests.evaluators.waiting import is_running, lines, wait_for

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

COUNTED = "import os; print(os.getpid(), file=open('../calls', 'a'), flush=True)\n"
ANSWER = "print('{\"y\": 1}')\n"
GATED = COUNTED + "import time\nwhile not os.path.exists('../go'): time.sleep(0.02)\n" + ANSWER


@pytest.fixture
def job_for(tmp_path):
    def make(code, *arguments, inputs=None, **settings):
        settings = {"command": ("{python}", "-S", "-c", code, *arguments)} | settings
        solver = Solver(here=tmp_path, **settings)
        return Job("key", 1, RunFolder(tmp_path / "run"), solver, inputs or {"x": 0.1}, ("y",))

    yield make
    (tmp_path / "go").touch()


def test_values_reach_the_solver_exactly_and_never_through_a_shell(job_for, tmp_path):
    inputs = {"x": 0.1 + 0.2, "alloy": "a b; touch made $(touch made) {x}", "n": 3}
    code = "import sys, json; json.dump(sys.argv[1:], open('seen', 'w'));" + ANSWER
    execute(job_for(code, "{x}", "{alloy}", "--n={n:03d}", inputs=inputs))
    seen = json.loads((tmp_path / "run/seen").read_text())
    assert seen == ["0.30000000000000004", inputs["alloy"], "--n=003"]
    assert json.loads((tmp_path / "run/inputs.json").read_text()) == inputs
    assert not (tmp_path / "run/made").exists()


def test_templates_files_stdin_and_cores_are_set_up(job_for, tmp_path):
    (tmp_path / "mesh.txt").write_text("30")
    code = (
        "import json, os, sys; print(json.dumps(dict(y=json.load(sys.stdin)['a']['b'], "
        "mesh=open('mesh.txt').read(), cores=os.environ['OMP_NUM_THREADS'], id=os.environ['ID'])))"
    )
    job = job_for(
        code,
        templates={"case/in.json": '{"a": {"b": {x:.2f}}}'},
        stdin="case/in.json",
        files=(tmp_path / "mesh.txt",),
        cores=3,
        environment={"ID": "{run}"},
    )
    assert execute(job).outputs == {"y": 0.1, "mesh": 30, "cores": 3, "id": 1}


def test_a_failure_keeps_its_status_and_both_logs(job_for, tmp_path):
    outcome = execute(job_for("import sys; print('step 1'); sys.exit('mesh error')"))
    assert outcome == Failed("The solver exited with status 1.", "step 1\nmesh error")
    assert lines(tmp_path / "run/stderr.log") == ["mesh error"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can follow a double fork")
@pytest.mark.parametrize("hangs", [True, False])
def test_no_child_outlives_the_run_however_it_hides(job_for, tmp_path, hangs):
    code = f"""
import os, signal, time
signal.signal(signal.SIGTERM, signal.SIG_IGN if {hangs} else signal.SIG_DFL)
for detached in (False, True):
    if not os.fork():
        if detached:
            os.setsid()
            os.fork() and os._exit(0)
        print(os.getpid(), file=open('../children', 'a'), flush=True)
        time.sleep(600)
while len(open('../children').readlines()) < 2: time.sleep(0.01)
time.sleep(600 * {hangs})
{ANSWER}"""
    (tmp_path / "children").touch()
    outcome = execute(job_for(code, timeout=1.5 if hangs else None))
    assert "time limit of 1.5 s" in outcome.reason if hangs else outcome.outputs == {"y": 1}
    children = list(map(int, lines(tmp_path / "children")))
    assert len(children) == 2
    wait_for(lambda: not any(map(is_running, children)), 10)


def test_a_solver_over_its_memory_is_ended(job_for):
    job = job_for("import time; held = b'x' * 90_000_000; time.sleep(600)", memory=5e7, timeout=60)
    assert "memory limit of 50 MB" in execute(job).reason


@pytest.mark.parametrize(
    ("code", "kind"),
    [
        ("raise SystemExit(75)", Lost),
        ("raise SystemExit('FlexNet Licensing error:-15,570')", Lost),
        ("raise SystemExit('Unable to check out a license for solver')", Lost),
        ("print('Licensed to Acme. License checkout OK'); raise SystemExit('diverged')", Failed),
        pytest.param("import os; os.kill(os.getpid(), 9)", Lost, marks=posix),
        pytest.param("import os; os.kill(os.getpid(), 8)", Failed, marks=posix),
    ],
)
def test_trouble_outside_the_design_is_told_from_failure(job_for, code, kind):
    assert type(execute(job_for(code))) is kind


def test_a_missing_program_is_bad_input_and_not_a_failed_design(job_for):
    with pytest.raises(InputError, match=r"no-such-solver.*\{here\}"):
        execute(job_for("", command=("no-such-solver",)))


def test_a_result_is_collected_only_by_its_own_job(job_for, tmp_path):
    job = job_for(COUNTED + ANSWER)
    assert execute(job) == execute(job)
    assert len(lines(tmp_path / "calls")) == 1
    execute(replace(job, key="another study"))
    assert len(lines(tmp_path / "calls")) == 2
    assert (tmp_path / "run.1/stdout.log").exists()


@pytest.mark.parametrize("elsewhere", [False, True])
def test_a_live_solver_is_adopted(job_for, tmp_path, monkeypatch, elsewhere):
    job = job_for(GATED)
    with ThreadPoolExecutor() as pool:
        pool.submit(execute, job)
        wait_for(lambda: lines(tmp_path / "calls"))
        monkeypatch.setattr(processes, "is_here", lambda who: not elsewhere)
        adopter = pool.submit(execute, job)
        pulse = job.folder.read("pulse")
        wait_for(lambda: job.folder.read("pulse") != pulse)
        (tmp_path / "go").touch()
    assert adopter.result().outputs == {"y": 1}
    assert len(lines(tmp_path / "calls")) == 1


def test_a_silent_machine_is_given_up(job_for, monkeypatch):
    monkeypatch.setattr(execution, "SILENCE_SECONDS", 0.2)
    job = job_for(ANSWER)
    job.folder.renew()
    job.folder.write("job", {"key": "key", "supervisor": {"host": "", "pid": 1, "started": 0}})
    assert execute(job).outputs == {"y": 1}


@pytest.mark.parametrize("how", ["supervisor killed", "asked to stop"])
def test_an_interrupted_solver_is_ended_and_its_run_is_lost(job_for, tmp_path, how):
    job = job_for(GATED)
    with ThreadPoolExecutor() as pool:
        future = pool.submit(execute, job)
        solver = wait_for(lambda: job.folder.read("solver"))["pid"]
        if how == "asked to stop":
            request_stop(job.folder)
        else:
            psutil.Process(job.folder.read("job")["supervisor"]["pid"]).kill()
    assert isinstance(future.result(), Lost)
    assert not is_running(solver)


FUNCTIONS = """
from surrogate_core.evaluators import RunFailed, RunLost
def by_name(x, scale): print('chatter'); return scale * x
def by_dict(design, scale): return {'y': design['x'], 'gradients': {'y': {'x': scale}}}
def refuses(design, scale): raise RunFailed('mesh error', 'cell 7')
def loses(design, scale): raise RunLost('server away')
def crashes(design, scale): return 1 / 0
"""


def test_a_python_function_is_a_solver(job_for, tmp_path):
    (tmp_path / "mine.py").write_text(FUNCTIONS)

    def call(name):
        command = function_command(tmp_path, "mine", name, "y", {"scale": 2})
        return execute(replace(job_for("", command=command, results=OUTPUTS_FILE), key=name))

    assert call("by_name").outputs == {"y": 0.2}
    assert call("by_dict").gradients == {"y": {"x": 2}}
    assert call("refuses") == Failed("mesh error", "cell 7")
    assert isinstance(call("loses"), Lost)
    assert "ZeroDivisionError" in call("crashes").log
