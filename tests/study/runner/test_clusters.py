import getpass
import os
import socket
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from queue import SimpleQueue

import psutil
import pytest

from surrogate_core import InputError
from surrogate_core.evaluators.cluster import open_queue
from surrogate_core.evaluators.folder import RunFolder
from surrogate_core.study.problem_file import read_problem_file
from tests.evaluators.waiting import is_running, wait_for

dask = pytest.importorskip("dask")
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
        distributed.LocalCluster(0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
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
    with dask.config.set({"distributed.deploy.lost-worker-timeout": "0.1s"}):
        assert rig.run().state == "finished"
    assert rig.states == ["done"] * 3 and rig.calls == [1, 2, 2, 3]
    wait_for(lambda: not says("squeue", "--noheader"))


def test_a_scheduler_that_does_not_answer_is_named(rig, monkeypatch):
    monkeypatch.setattr("surrogate_core.evaluators.cluster.CONNECTION_SECONDS", 0.2)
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


@pytest.mark.parametrize(
    ("kind", "lines"),
    [
        ("slurm", ["#SBATCH -p night", "#SBATCH --cpus-per-task=4", "#SBATCH --mem=8G"]),
        ("pbs", ["#PBS -q night", "ncpus=4:mem=8107MB"]),
        ("sge", ["#$ -q night", "#$ -l h_rt=08:00:00"]),
    ],
)
def test_a_job_script_asks_for_the_solvers_resources(rig, kind, lines):
    cluster = f'[cluster]\nkind = "{kind}"\nqueue = "night"\nwalltime = "08:00:00"\n{ON_LOOPBACK}'
    rig.write(budget=1, tables=f'cores = 4\nmemory = "8 GB"\n{cluster}')
    with open_queue(read_problem_file(rig.path).cluster, SimpleQueue()) as queue:
        script = queue.job_script()
    assert all(line in script for line in lines), script
    assert script.rpartition("--nthreads ")[2].startswith("1")
