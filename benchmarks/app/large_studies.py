"""The dashboard with 20,000 runs, and with 100 inputs, in real Chromium.

For each step: the time until the page is at rest, and the longest that the server and the page each
left a user waiting meanwhile. Name a folder to keep a screenshot of every step.
"""

import http.client
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

import surrogate_core as sc
from benchmarks.app.browsing import VIEWPORT, browser_and_server
from benchmarks.reporting import table
from benchmarks.responses import RESPONSES, Response, friedman
from surrogate_app.studies.library import Library
from tests.browser.driving import Dashboard, Server

STUDIES = {
    "20,000 runs in 8 inputs": (RESPONSES["borehole"], 20_000),
    "500 runs in 100 inputs": (Response(friedman, [(0, 1)] * 100), 500),
}
VIEWS = [
    ("Explore", "Profiler"),
    ("Data", "Problem"),
    ("Data", "Runs"),
    ("Model", "Accuracy"),
    ("Model", "Sensitivity"),
    ("Optimise", "Next runs"),
]
_QUIET_SECONDS = 1.5
_WATCH_FREEZES = """window.freezes = [0]
new PerformanceObserver(tasks => freezes.push(...tasks.getEntries().map(task => task.duration)))
    .observe({entryTypes: ["longtask"]})"""


def study_of(response: Response, runs: int) -> sc.Study:
    X = response.plan(runs, seed=0)
    problem = sc.Problem(
        [sc.Real(f"x{j + 1}", 0, 1) for j in range(X.shape[1])], [sc.Minimize("y")]
    )
    study = sc.Study(problem)
    with study.change("Add the runs"):
        for x, y in zip(X, response(X), strict=True):
            study.add(dict(zip(problem.input_names, x, strict=True)), {"y": y})
    return study


@contextmanager
def server_waits(server: Server) -> Iterator[list[float]]:
    """How long the event loop takes to answer, ten times a second."""
    waits, over = [0.0], threading.Event()

    def ask() -> None:
        connection = http.client.HTTPConnection("127.0.0.1", server.port)
        while not over.wait(0.1):
            start = time.monotonic()
            connection.request("GET", "/liveness")
            connection.getresponse().read()
            waits.append(time.monotonic() - start)

    thread = threading.Thread(target=ask)
    thread.start()
    try:
        yield waits
    finally:
        over.set()
        thread.join()


def timed(app: Dashboard, action: Callable[[], object]) -> list[float]:
    with server_waits(app.server) as waits:
        start = time.monotonic()
        action()
        app.settle(_QUIET_SECONDS)
        seconds = time.monotonic() - start - _QUIET_SECONDS
    return [seconds, max(waits), np.max(app.page.evaluate("freezes.splice(0, Infinity, 0)")) / 1000]


def measured(app: Dashboard, title: str, response: Response, runs: int) -> str:
    name = Library(app.server.folder).add(study_of(response, runs), title)[1]
    steps = {"Open": partial(app.open, study=name, tab="prediction")}
    steps |= {view: partial(app.tab, tab, view) for tab, view in VIEWS}
    steps["Suggest four runs"] = partial(app.click, "Suggest next runs")
    rows = []
    for step, action in steps.items():
        rows.append([step, *timed(app, action)])
        if sys.argv[1:]:
            app.page.screenshot(path=Path(sys.argv[1], f"{runs} {step}.png"))
    assert not app.faults, app.faults
    return table([title, "At rest after, s", "Server's longest wait, s", "Page's, s"], rows)


def main() -> None:
    with browser_and_server() as (browser, server):
        app = Dashboard(browser.new_context(viewport=VIEWPORT), server)
        app.page.add_init_script(_WATCH_FREEZES)
        app.open().settle()
        for title, (response, runs) in STUDIES.items():
            print(measured(app, title, response, runs), flush=True)


if __name__ == "__main__":
    main()
