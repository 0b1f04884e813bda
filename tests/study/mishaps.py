"""Writers that are killed, or run out of disk, and what they had been told was saved."""

import multiprocessing
import random
import resource
import signal
import sqlite3
import time
from contextlib import closing, suppress
from dataclasses import dataclass

import surrogate_core as sc

LINE = sc.Problem([sc.Real("x", 0, 1)], [sc.Minimize("y")])
GROUP = 5
_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(["surrogate_core.study", __name__])


@dataclass
class Outcome:
    acknowledged: int = 0
    lost: int = 0
    torn: int = 0
    interrupted_writes: int = 0
    refusal: str = ""


def kill_writers(path, kills, seed=0):
    """Kill a writer at a random moment, reopen the study, and repeat."""
    rng, outcome, acknowledged = random.Random(seed), Outcome(), {}
    sc.Study(LINE, path=path)
    for _ in range(kills):
        writer, reports = _start(path, rng.random(), None)
        acknowledged |= reports.recv()
        time.sleep(rng.uniform(0, 0.03))
        writer.kill()
        writer.join()
        outcome.interrupted_writes += path.with_name(path.name + "-journal").exists()
        for report in _rest(reports):
            acknowledged |= report
        _audit(path, acknowledged, outcome)
    return outcome


def fill_disk(path, largest_file=None):
    """Write until the file system, or the limit on a file's size, refuses."""
    outcome, acknowledged = Outcome(), {}
    sc.Study(LINE, path=path)
    writer, reports = _start(path, 0, largest_file)
    *saved, outcome.refusal = _rest(reports)
    writer.join()
    for report in saved:
        acknowledged |= report
    _audit(path, acknowledged, outcome)
    return outcome


def _start(path, seed, largest_file):
    reports, sender = _PROCESSES.Pipe(duplex=False)
    writer = _PROCESSES.Process(target=_write, args=(path, seed, largest_file, sender))
    writer.start()
    sender.close()
    return writer, reports


def _rest(reports):
    with suppress(EOFError):
        while True:
            yield reports.recv()


def _write(path, seed, largest_file, sender):
    if largest_file:
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    rng, study = random.Random(seed), sc.Study.open(path)
    try:
        while True:
            if rng.random() < 0.5:
                runs = [study.tell(study.add({"x": rng.random()}), {"y": rng.random()})]
            else:
                extras = {"group": rng.random(), "note": "n" * rng.randrange(2000)}
                with study.change("Import"):
                    runs = [study.add({"x": 0.5}, {"y": y}, extras=extras) for y in range(GROUP)]
            sender.send({run.id: run for run in runs})
    except sc.InputError as error:
        # What the writer's own object shows must not run ahead of the file either.
        sender.send({run.id: run for run in study.runs})
        sender.send(str(error))


def _audit(path, acknowledged, outcome):
    runs = {run.id: run for run in sc.Study.open(path).runs}
    groups = [run.extras["group"] for run in runs.values() if run.extras]
    with closing(sqlite3.connect(path)) as connection:
        sound = connection.execute("PRAGMA integrity_check").fetchone() == ("ok",)
    outcome.acknowledged = len(acknowledged)
    outcome.lost += sum(runs.get(run_id) != run for run_id, run in acknowledged.items())
    outcome.torn += not sound or len(groups) != GROUP * len(set(groups))
