"""A class opens one link at the same instant: how long until every student has a plot."""

import argparse
import os
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from benchmarks.app.classroom import cpu_used
from benchmarks.reporting import table
from tests.app.serving.clients import PATIENCE, Served, Tab

# Each link, and the source that holds its first plot's runs.
LINKS = {
    "A lesson": ("?lesson=pi-and-ei", "lesson-1.Run"),
    "The opening example": ("", "prediction.runs"),
    "An example in two inputs": ("?example=branin", "prediction-map.runs"),
}


def student(url: str, source: str, seated: threading.Barrier) -> float:
    """Return the moment at which the plot came. The tab stays open until all have theirs."""
    with Tab(url) as tab:
        tab.wait(lambda: tab.named(source).get("data"))
        moment = time.monotonic()
        seated.wait(4 * PATIENCE)
    return moment


def rush(server: Served, query: str, source: str, students: int) -> list[float]:
    """Return the seconds until the last plot, and the server's CPU seconds in all and for each."""
    visit = partial(student, server.url + query, source)
    # The lecturer has opened it first.
    visit(threading.Barrier(1))
    seated, start, cpu = threading.Barrier(students), time.monotonic(), -cpu_used(server)
    with ThreadPoolExecutor(students) as pool:
        last = max(pool.map(visit, [seated] * students))
    cpu += cpu_used(server)
    return [last - start, cpu, cpu / students]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=30)
    students, rows = parser.parse_args().students, []
    for name, (query, source) in LINKS.items():
        with tempfile.TemporaryDirectory() as folder, Served(folder) as server:
            rows.append([name, *rush(server, query, source, students), os.getloadavg()[0]])
    print(table(["Link", "All have a plot, s", "Server's CPU, s", "For each, s", "Load"], rows))


if __name__ == "__main__":
    main()
