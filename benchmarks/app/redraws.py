"""The server's CPU time for one redraw of each view, without a browser.

Give the folder of an earlier checkout to measure that beside this one.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from pkgutil import resolve_name

REPEATS = 25
# The example on which each view is redrawn, by moving the design that it shows.
CASES = [
    ("prediction", "forrester"),
    ("prediction", "ribbed-panel"),
    ("profiler", "ribbed-panel"),
    ("robustness", "ribbed-panel"),
    ("trade-offs", "cantilever"),
    ("failures", "failing-branin"),
]


def measure(slug: str, example: str) -> tuple[list[float], list[float]]:
    """Return the milliseconds of each redraw that were spent on the event loop, and in its job."""
    import panel as pn
    from bokeh.document import Document

    from surrogate_app.views import VIEWS

    try:
        from surrogate_app.shell.patches.defaults import remember_defaults
        from surrogate_app.state.session import Session
    except ImportError:
        from surrogate_app.serving.defaults import remember_defaults
        from surrogate_app.session import Session

    remember_defaults()
    pn.config.respect_explicit_sizing = True
    session = Session()
    session.open_example({"example": example})
    source = next(entry.source for entry in VIEWS if entry.slug == slug)
    view = resolve_name(f"surrogate_app.views.{source}")(session)
    view.set_visible(True)
    document = Document()
    document.add_root(view.panel.get_root(document))
    loop, job, encoding = [], [], session.snapshot.encoding
    for repeat in range(REPEATS + 1):
        point = 0 * session.snapshot.points[:1] + (repeat + 0.7) / (REPEATS + 2)
        design = encoding.decode(point)[0]
        whole, own = time.process_time(), time.thread_time()
        # A stand-in for `compute` separates the job from the drawing.
        requests: list = []
        view.compute = lambda *request, made=requests: made.append(request)
        session.point = design
        work, draw, *_ = requests[0]
        before = time.thread_time()
        result = work()
        working = time.thread_time() - before
        type(view).compute(view, lambda found=result: found, draw)
        loop.append(1000 * (time.thread_time() - own - working))
        job.append(1000 * (time.process_time() - whole) - loop[-1])
    assert not session.notices
    return loop[1:], job[1:]


def measured_in(root: Path) -> list:
    with tempfile.TemporaryDirectory() as folder:
        paths = {"PYTHONPATH": f"{root}{os.pathsep}{root / 'app'}", "SURROGATE_DATA_DIR": folder}
        command = [sys.executable, "-P", __file__, "--measure"]
        return json.loads(subprocess.check_output(command, env=os.environ | paths))


def main() -> None:
    from benchmarks.reporting import table

    folders = [Path(__file__).parents[2], *map(Path, sys.argv[1:])]
    roots = dict(zip(("now", "earlier"), folders, strict=False))
    times = {name: measured_in(root) for name, root in roots.items()}
    parts = [(name, part) for part in (0, 1) for name in roots]
    headers = [f"{('Event loop', 'Job')[part]}, {name}" for name, part in parts]

    def median(name: str, case: int, part: int) -> float:
        return statistics.median(times[name][case][part])

    rows = [
        [f"{slug}, {example}", *(median(name, case, part) for name, part in parts)]
        for case, (slug, example) in enumerate(CASES)
    ]
    print(table(["CPU ms a redraw", *headers], rows))


if __name__ == "__main__":
    if sys.argv[1:] == ["--measure"]:
        print(json.dumps([measure(*case) for case in CASES]))
    else:
        main()
