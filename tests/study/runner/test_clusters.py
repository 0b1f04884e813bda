import getpass
import os
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

from surrogate_core import InputError
from surrogate_core.evaluators.cluster import jobs
from surrogate_core.evaluators.cluster.scripts import open_queue
from surrogate_core.evaluators.folder import RunFolder
from surrogate_core.study.problem_file import read_problem_file
from surrogate_core.study.runner.control import pause, runner_status
from surrogate_core.study.runner.loop import Runner
from tests.evaluators.waiting import is_running, lines, wait_for

distributed = pytest.importorskip("distributed")
pytest.importorskip("dask_jobqueue")

ON_LOOPBACK = 'scheduler_options = { host = "127.0.0.1" }\n'
WORKER_ON_LOOPBACK = (
    'worker_extra_args = ["--host", "127.0.0.1", "--no-dashboard", '
    '"--dashboard-address", "127.0.0.1:0"]\n'
)
SLURM_CONF = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
KillWait=1
MailProg=/bin/true
NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000
PartitionName=main Nodes=ALL Default=YES State=UP
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def start(stack, *arguments):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = stack.enter_context(subprocess.Popen(list(map(str, arguments)), **quiet))
    stack.callback(process.kill if sys.executable in arguments else process.terminate)
    return process


def scheduler_only():
    return distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0")


def says(*arguments):
    return subprocess.run(arguments, capture_output=True, text=True).stdout.strip()


@pytest.fixture
def slurm(require_program, monkeypatch):
    """A Slurm of one node, with its own key, ports and state."""
    monkeypatch.setenv("PATH", os.environ["PATH"] + os.pathsep + "/usr/sbin")
    for program in ("munged", "slurmctld", "slurmd", "sbatch"):
        require_program(program)
    host = socket.gethostname()
    if os.geteuid() != 0 or socket.gethostbyname(host) != "127.0.0.1":
        pytest.skip("Slurm needs root, and a host name that resolves to the loopback address")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        ports, key = (free_port(), free_port()), folder / "munge.key"
        details = {"host": host.partition(".")[0], "user": getpass.getuser(), "ports": ports}
        (folder / "slurm.conf").write_text(SLURM_CONF.format(folder=folder, **details))
        monkeypatch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
        key.touch(0o600)
        key.write_bytes(os.urandom(64))
        files = [f"--{name}={folder}/munge.{name}" for name in ("socket", "pid-file", "seed-file")]
        start(stack, "munged", "--foreground", "--force", f"--key-file={key}", *files)
        wait_for((folder / "munge.socket").exists)
        start(stack, "slurmctld", "-D")
        start(stack, "slurmd", "-D")
        wait_for(lambda: says("sinfo", "--noheader", "--format=%t") == "idle")
        yield


def test_a_dask_worker_killed_mid_run_costs_no_design(rig):
    with (
        scheduler_only() as cluster,
        ExitStack() as stack,
        ThreadPoolExecutor() as background,
    ):
        address = cluster.scheduler_address
        options = "--nthreads 1 --no-nanny --no-dashboard --host 127.0.0.1"
        options += " --dashboard-address 127.0.0.1:0"
        for _ in range(2):
            start(stack, sys.executable, "-m", "dask", "worker", address, *options.split())
        tables = f'[cluster]\naddress = "{address}"'
        rig.write("if run == 1 and tries == 1: wait('never')", budget=4, workers=2, tables=tables)
        running = background.submit(rig.run)
        wait_for(lambda: 1 in rig.solvers)
        record = RunFolder(rig.folder / "case.runs/run-0001").read("job")
        supervisor, solver = psutil.Process(record["supervisor"]["pid"]), rig.solvers[1]
        supervisor.parent().kill()
        supervisor.kill()
        assert running.result().state == "finished"
    assert rig.states == ["done"] * 4 and rig.calls == [1, 1, 2, 3, 4]
    assert not is_running(solver)


def test_the_same_file_runs_on_slurm_and_a_cancelled_job_is_replaced(rig, slurm):
    tables = f'cores = 2\n[cluster]\nkind = "slurm"\n{ON_LOOPBACK}{WORKER_ON_LOOPBACK}'
    # Without cgroups, Slurm loses track of a worker that outlives its job's shell.
    tables += f'python = "exec {sys.executable}"\n'
    check = (
        "assert os.environ['SLURM_CPUS_PER_TASK'] == os.environ['OMP_NUM_THREADS'] == '2'\n"
        "if (run, tries) == (2, 1): os.system('scancel $SLURM_JOB_ID'); wait('never')"
    )
    rig.write(check, budget=3, tables=f'{tables}queue = "absent"')
    with pytest.raises(InputError, match=r"(?s)did not accept.*partition"):
        rig.run()
    rig.write(check, budget=3, tables=tables)
    assert rig.run().state == "finished"
    assert rig.states == ["done"] * 3 and rig.calls == [1, 2, 2, 3]
    wait_for(lambda: not says("squeue", "--noheader"))


def test_a_scheduler_that_does_not_answer_is_named(rig, monkeypatch):
    monkeypatch.setattr("surrogate_core.evaluators.cluster.workers.CONNECTION_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        rig.write(budget=1, tables=f'[cluster]\naddress = "{address}"')
        with pytest.raises(InputError, match=f"Cannot reach a Dask scheduler at {address}"):
            rig.run()


def test_without_dask_the_install_command_is_given(rig, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    rig.write(budget=1, tables='[cluster]\nkind = "slurm"')
    with pytest.raises(InputError, match=r"pip install .*\[cluster\]"):
        rig.run()


def job_script(rig, kind, solver="", cluster=""):
    rig.write(budget=1, tables=f'{solver}\n[cluster]\nkind = "{kind}"\n{cluster}\n{ON_LOOPBACK}')
    with open_queue(read_problem_file(rig.path).cluster) as queue:
        return queue.job_script()


@pytest.mark.parametrize(
    ("kind", "wanted"),
    [
        ("slurm", ["#SBATCH -p night", "#SBATCH --cpus-per-task=4", "#SBATCH --mem=8G"]),
        ("pbs", ["#PBS -q night", "ncpus=4:mem=8107MB"]),
        ("sge", ["#$ -q night", "#$ -l h_rt=08:00:00", "#$ -pe smp 4", "#$ -l mem_free=2027M"]),
    ],
)
def test_a_job_script_asks_for_the_solvers_resources(rig, kind, wanted):
    cluster = 'queue = "night"\nwalltime = "08:00:00"'
    script = job_script(rig, kind, 'cores = 4\nmemory = "8 GB"', cluster)
    assert all(line in script for line in wanted), script
    assert script.rpartition("--nthreads ")[2].startswith("1")
    logs = [shlex.split(line)[2:] for line in script.splitlines() if " -o " in line]
    assert [len(words) for words in logs] == [1] and logs[0][0].startswith(str(rig.folder))


def test_a_sites_own_sge_requests_are_not_doubled(rig):
    cluster = 'resource_spec = "h_vmem=3G"\nparallel_environment = "shm"'
    script = job_script(rig, "sge", "cores = 2", cluster)
    assert "-pe shm 2" in script and "h_vmem=3G" in script and "mem_free" not in script


def test_the_interpreter_and_the_scratch_folder_are_quoted(rig, monkeypatch):
    python = rig.folder / "it's python"
    python.touch()
    monkeypatch.setattr(sys, "executable", str(python))
    script = job_script(rig, "slurm", cluster='local_directory = "/my scratch"')
    words = shlex.split(script.strip().rpartition("\n")[2])
    assert words[0] == str(python) and "/my scratch" in words


@pytest.mark.parametrize(
    ("kind", "timeout", "stated", "asked", "warns"),
    [
        ("slurm", '"3 h"', "", "06:10:00", False),
        ("sge", '"20 h"', "", "40:10:00", False),
        ("pbs", "60", "", "00:30:00", False),
        ("pbs", "", "", "00:30:00", True),
        ("slurm", '"3 h"', '"02:00:00"', "02:00:00", True),
        ("slurm", '"3 h"', '"1-0"', "1-0", False),
        ("slurm", '"3 h"', "200", 200, False),
        ("sge", '"3 h"', "200", 200, True),
        ("slurm", '"3 h"', '"200:00"', "200:00", False),
        ("slurm", '"3 h"', '"8 h"', "08:00:00", False),
    ],
)
def test_wall_time_follows_the_timeout_and_a_short_one_is_warned_of(
    rig, kind, timeout, stated, asked, warns
):
    rig.write(
        budget=1, tables=f'[cluster]\nkind = "{kind}"\n' + (stated and f"walltime = {stated}")
    )
    limit = timeout and f"timeout = {timeout}"
    rig.path.write_text(rig.path.read_text().replace("timeout = 300", limit))
    cluster = read_problem_file(rig.path).cluster
    assert (cluster.walltime(), bool(cluster.warnings())) == (asked, warns)


@pytest.fixture
def stand_in(rig, monkeypatch):
    """Return a function that puts a shell script on the path in place of a queue's command."""
    folder = rig.folder / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(jobs, "FIRST_WAIT_SECONDS", 0.05)

    def write(name, script):
        count = (
            f'echo "$@" >> "{rig.folder}/{name}.calls"; n=$(wc -l < "{rig.folder}/{name}.calls")'
        )
        (folder / name).write_text(f"#!/bin/sh\n{count}\n{script}\n")
        (folder / name).chmod(0o755)

    return write


def test_refused_and_stillborn_jobs_are_replaced_on_slurm(rig, slurm, stand_in):
    real = shutil.which("sbatch")
    stand_in(
        "sbatch",
        f"""case $n in
        1|4) echo 'sbatch: error: Socket timed out on send/recv operation' >&2; exit 1;;
        2) job=$({real} --hold --parsable "$@"); scancel $job; echo Submitted batch job $job;;
        *) exec {real} "$@";;
        esac""",
    )
    tables = f'[cluster]\nkind = "slurm"\n{ON_LOOPBACK}{WORKER_ON_LOOPBACK}'
    tables += f'python = "exec {sys.executable}"\n'
    cancel = "if (run, tries) == (2, 1): os.system('scancel $SLURM_JOB_ID'); wait('never')"
    rig.write(cancel, budget=2, tables=tables)
    events = []
    assert rig.run(events.append).state == "finished" and rig.states == ["done"] * 2
    assert len(lines(rig.folder / "sbatch.calls")) == 5
    assert "slurm: 1 of 1 workers connected." in events


def test_jobs_that_always_die_pause_the_study_with_their_log(rig, slurm, monkeypatch):
    monkeypatch.setattr(jobs, "FIRST_WAIT_SECONDS", 0.05)
    tables = f'[cluster]\nkind = "slurm"\npython = "/absent/python"\n{ON_LOOPBACK}'
    rig.write(budget=2, workers=2, retries=1, tables=tables)
    status = rig.run()
    assert status.state == "blocked" and "ended before its worker connected" in status.message
    assert "/absent/python: No such file" in status.log and "failed" not in rig.states


def test_a_job_that_stays_in_the_queue_is_shown_and_does_not_outlast_a_pause(rig, slurm):
    tables = f'[cluster]\nkind = "slurm"\njob_extra_directives = ["--hold"]\n{ON_LOOPBACK}'
    rig.write(budget=2, tables=tables)
    with ThreadPoolExecutor() as background:
        runner = Runner(read_problem_file(rig.path))
        running = background.submit(runner.run)
        wait_for(lambda: "1 in the queue (JobHeldUser)" in runner_status(rig.study).queue)
        pause(rig.study)
        assert running.result().state == "paused"
    assert not says("squeue", "--noheader")


@pytest.mark.parametrize(
    ("kind", "accepted", "row"),
    [
        ("pbs", "$n.head", "2.head dask-worker ann 0 Q night"),
        ("sge", "Your job $n has been submitted", "2 0.5 dask-work ann qw 01/31/2030"),
    ],
)
def test_a_job_that_qstat_no_longer_lists_is_replaced(rig, stand_in, kind, accepted, row):
    stand_in("qsub", f"echo {accepted}")
    stand_in("qdel", "")
    stand_in("qstat", f"echo {row}")
    rig.write(budget=1, tables=f'[cluster]\nkind = "{kind}"\n{ON_LOOPBACK}')
    with ThreadPoolExecutor() as background:
        running = background.submit(Runner(read_problem_file(rig.path)).run)
        wait_for(lambda: len(lines(rig.folder / "qstat.calls")) >= 6)
        pause(rig.study)
        assert running.result().state == "paused"
    assert lines(rig.folder / "qdel.calls") == ["1", "2"]


def test_the_deadline_holds_while_a_run_waits_for_a_worker(rig):
    with scheduler_only() as cluster:
        rig.write(budget=2, tables=f'[cluster]\naddress = "{cluster.scheduler_address}"')
        runner = Runner(read_problem_file(rig.path))

        def pass_the_deadline(event):
            assert "has 0 workers" in event
            runner.file = replace(runner.file, deadline=0)

        assert "deadline" in runner.run(pass_the_deadline).message
    assert rig.states == ["pending"] and not rig.study.leases()
