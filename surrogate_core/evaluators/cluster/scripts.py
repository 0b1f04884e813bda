"""The scheduler that a queue's workers connect to, and the script that starts each of them."""

import math
import re
import shlex
import sys
from pathlib import Path
from typing import Any

from surrogate_core.base.errors import InputError
from surrogate_core.evaluators.cluster.settings import QUEUES, Cluster, import_extra


def open_queue(cluster: Cluster) -> Any:
    """Return a dask-jobqueue cluster without jobs. Each of its workers takes one run at a time."""
    kind = getattr(import_extra("dask_jobqueue"), QUEUES[cluster.kind])

    class QuotedJob(kind.job_cls):  # type: ignore[name-defined]
        def job_script(self) -> str:
            return _with_quoted_logs(super().job_script(), self.log_directory, cluster.kind)

    try:
        return kind(job_cls=QuotedJob, **_options(cluster))
    except (TypeError, ValueError, RuntimeError, OSError) as error:
        raise InputError(f"Cannot set up the {cluster.kind} cluster: {error}") from None


def worker_job(queue: Any, name: str, ended: Path) -> Any:
    """Return the job of a worker called `name`. Its script creates the file `ended` as it exits."""
    options = dict(queue.new_spec["options"])
    # This tells of a job's end even when the queue cannot be asked.
    trap = f"trap {shlex.quote(f'touch {shlex.quote(str(ended))}')} EXIT"
    options["job_script_prologue"] = [trap, *options["job_script_prologue"]]
    address = queue.scheduler.contact_address or queue.scheduler.address
    return queue.job_cls(address, name=name, **options)


def _options(cluster: Cluster) -> dict[str, Any]:
    options = {"processes": 1, "nanny": False, **cluster.options, "walltime": cluster.walltime()}
    for key in ("python", "local_directory", "job_script_prologue", "job_extra_directives"):
        options.setdefault(key, cluster.configured(key.replace("_", "-")))
    for key, older in (("job_script_prologue", "env_extra"), ("job_extra_directives", "job_extra")):
        lines = options[key] or options.pop(older, None) or cluster.configured(older) or []
        options[key] = [lines] if isinstance(lines, str) else list(lines)
    # `python` may also be a command with arguments, which is left to the shell.
    python = options["python"] or sys.executable
    options["python"] = shlex.quote(python) if Path(python).is_file() else python
    if scratch := options["local_directory"]:
        # Double quotes leave a variable such as $TMPDIR to the node.
        needs_quotes = re.search(r"[\s'&;()<>|#]", scratch) and scratch[0] not in "\"'$"
        options["local_directory"] = f'"{scratch}"' if needs_quotes else scratch
    # The cores are for the solver, so the worker's own threads are held to one.
    options["worker_extra_args"] = [*options.get("worker_extra_args", []), "--nthreads", "1"]
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options["scheduler_options"] = quiet | options.get("scheduler_options", {})
    if cluster.kind == "sge":
        _request_sge_resources(options, cluster)
    return options


def _request_sge_resources(options: dict[str, Any], cluster: Cluster) -> None:
    """Ask for the cores and memory, which dask-jobqueue leaves out for SGE, unless the user has."""
    environment, cores = options.pop("parallel_environment", "smp"), int(options["cores"])
    resources = options.get("resource_spec") or cluster.configured("resource-spec") or ""
    stated = " ".join([resources, *options["job_extra_directives"]])
    if cores > 1 and not re.search(r"(^|\s)-pe\s", stated):
        options["job_extra_directives"].append(f"-pe {environment} {cores}")
    if not re.search(r"(mem\w*|_rss|_data)=", stated):
        # SGE counts memory for each core.
        size = import_extra("dask.utils").parse_bytes(options["memory"]) / cores
        options["job_extra_directives"].append(f"-l mem_free={math.ceil(size / 2**20)}M")


def _with_quoted_logs(script: str, logs: str | None, kind: str) -> str:
    """Quote the folder of the logs, which dask-jobqueue writes into the directives as it is."""
    if not logs or re.fullmatch(r"[\w/.+-]+", logs):
        return script
    folder = re.sub(r'["\\]', r"\\\g<0>", logs)
    folder = folder.replace("%", "%%") if kind == "slurm" else folder
    directive = rf"(?m)^(#\S+ -[eo] ){re.escape(logs)}(.*)$"
    return re.sub(directive, lambda match: f'{match[1]}"{folder}{match[2]}"', script)
