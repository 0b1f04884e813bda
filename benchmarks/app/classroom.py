"""A class steps a lesson together: how soon each step is drawn, and the server's memory.

Each student has a seed and a noisy problem of their own, so that no step comes from a cache.
"""

import argparse
import os
import random
import shutil
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from benchmarks.app.dashboard import VIEWPORT, WATCH_CLICK
from benchmarks.reporting import table
from tests.app.serving.clients import PATIENCE, Served, Tab
from tests.browser.driving import Dashboard, launch_chromium

LESSON = "?lesson=pi-and-ei&problem=forrester-noisy&seed={}"
RUNS = "lesson-1.Run"
PERIOD = 5
WAVE = 25
SECONDS_TO_CLOSE = 25


def processes_of(server: Served) -> list[psutil.Process]:
    parent = psutil.Process(server.process.pid)
    return [parent, *parent.children()]


def megabytes(server: Served) -> float:
    """Resident memory, in which pages that processes share count once for each."""
    return sum(one.memory_info().rss for one in processes_of(server)) / 1e6


def cpu_used(server: Served) -> float:
    return sum(one.cpu_times().user + one.cpu_times().system for one in processes_of(server))


def runs_drawn(tab: Tab) -> int:
    entries = tab.named(RUNS).get("data", {}).get("entries")
    return entries[0][1]["shape"][0] if entries else 0


def student(server: Served, seed: int, steps: int, seated: threading.Barrier) -> list[float]:
    """The seconds to the first plot, and then from each click until its plot has arrived."""
    start = time.monotonic()
    with Tab(server.url + LESSON.format(seed)) as tab:
        tab.wait(lambda: runs_drawn(tab))
        times = [time.monotonic() - start]
        seated.wait(2 * PATIENCE)
        first = time.monotonic() + random.Random(seed).uniform(0, PERIOD)
        for step in range(steps):
            tab.listen(first + step * PERIOD - time.monotonic())
            before, start = runs_drawn(tab), time.monotonic()
            tab.click("Step")
            tab.wait(lambda before=before: runs_drawn(tab) > before)
            times.append(time.monotonic() - start)
        seated.wait(2 * PATIENCE)
        assert "Something went wrong" not in tab.heard
    return times


def classroom(server: Served, students: int, steps: int) -> list:
    seated, drawn, peak = threading.Barrier(students + 1), [], 0.0
    with sync_playwright() as playwright, ThreadPoolExecutor(students) as pool:
        browser = launch_chromium(playwright, shutil.which("chromium"))
        app = Dashboard(browser.new_context(viewport=VIEWPORT), server)
        app.page.goto(server.url + LESSON.format(0))
        app.source(RUNS)
        futures = [pool.submit(student, server, n + 1, steps, seated) for n in range(students)]
        seated.wait(2 * PATIENCE)
        first, cpu = time.monotonic(), -cpu_used(server)
        for step in range(1, steps + 1):
            app.page.evaluate(WATCH_CLICK, RUNS)
            app.click("Step")
            drawn.append(app.page.evaluate("window.redrawn") / 1000)
            peak = max(peak, megabytes(server))
            app.page.wait_for_timeout(1000 * max(first + step * PERIOD - time.monotonic(), 0))
        seated.wait(2 * PATIENCE)
        cpu += cpu_used(server)
        browser.close()
    times = np.array([future.result() for future in futures])
    updates = np.r_[times[:, 1:].ravel(), drawn]
    log = server.log.read_text()
    if errors := len(app.faults) + log.count("Traceback"):
        print(*app.faults, log, sep="\n", file=sys.stderr)
    spread = np.percentile(updates, [50, 95, 100]).tolist()
    within = f"{np.mean(updates <= 1):.1%}"
    costs = [cpu / len(updates), times[:, 0].max(), round(peak)]
    return [len(updates), errors, *spread, within, max(drawn), *costs]


def visit(server: Served, seed: int) -> None:
    """Half step a lesson, and half load the opening example."""
    with Tab(server.url + LESSON.format(seed) * (seed % 2)) as tab:
        if seed % 2:
            before = tab.wait(lambda: runs_drawn(tab))
            tab.click("Step")
            tab.wait(lambda: runs_drawn(tab) > before)
        else:
            tab.wait(lambda: tab.named("prediction"))


def turnover(server: Served, sessions: int) -> dict[int, int]:
    """Memory once each wave of sessions has come and gone."""
    memory = {0: round(megabytes(server))}
    with ThreadPoolExecutor(WAVE) as pool:
        for done in range(WAVE, sessions + 1, WAVE):
            list(pool.map(lambda seed: visit(server, seed), range(done - WAVE, done)))
            time.sleep(SECONDS_TO_CLOSE)
            memory[done] = round(megabytes(server))
    return memory


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=30)
    parser.add_argument("--steps", type=int, default=12)
    parser.add_argument("--sessions", type=int, default=200)
    parser.add_argument("--processes", type=int, nargs="*", default=[1, 2])
    options, rows = parser.parse_args(), []
    for processes in options.processes:
        with (
            tempfile.TemporaryDirectory() as folder,
            Served(folder, "--processes", processes) as server,
        ):
            figures = classroom(server, options.students, options.steps)
        rows.append([processes, *figures, os.getloadavg()[0]])
    headers = ["Processes", "Updates", "Errors", "Median, s", "95%, s", "Worst, s", "Within 1 s"]
    headers += ["Browser's worst, s", "CPU a step, s", "All seated, s", "Peak, MB", "Load"]
    print(table(headers, rows), flush=True)
    if options.sessions:
        with tempfile.TemporaryDirectory() as folder, Served(folder) as server:
            memory = turnover(server, options.sessions)
        print(table(["Sessions closed", *map(str, memory)], [["Memory, MB", *memory.values()]]))


if __name__ == "__main__":
    main()
