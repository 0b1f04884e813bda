"""How long a drag in the profiler takes to redraw, in real Chromium: 8 inputs and 3 outputs.

The time runs from the mouse's move to the second frame after the last row has its new traces.
"""

import numpy as np

import surrogate_core as sc
from benchmarks.app.browsing import VIEWPORT, browser_and_server
from benchmarks.reporting import table
from surrogate_app.studies.library import Library
from tests.browser.driving import Dashboard

_MOVES = 30
_TIME_THE_NEXT_MOVE = """() => {
    const source = Bokeh.documents[0].get_model_by_name("profiler-3.traces")
    const before = source.data
    window.redrawn = new Promise(resolve => addEventListener("pointermove", event => {
        const look = () => source.data === before ? requestAnimationFrame(look)
            : requestAnimationFrame(() => requestAnimationFrame(
                () => resolve(performance.now() - event.timeStamp)))
        look()
    }, {once: true, capture: true}))
}"""


def study_of(runs: int) -> sc.Study:
    inputs = [sc.Real(f"x{j + 1}", 0, 1) for j in range(8)]
    problem = sc.Problem(inputs, [sc.Minimize("mass")], ["stress <= 4", "sag <= 1"])
    study = sc.Study(problem)
    with study.change("Add the runs"):
        for x in np.random.default_rng(0).random((runs, 8)):
            results = {"mass": x @ x, "stress": np.sin(3 * x).sum() - 1, "sag": x[::2] @ x[1::2]}
            study.add(dict(zip(problem.input_names, x, strict=True)), results)
    return study


def drag_seconds(app: Dashboard, study: str) -> np.ndarray:
    app.open(study=study, tab="profiler")
    height = app.source("profiler-1.reading")["y"][0]
    app.settle(2)
    app.point_at("profiler-1", 2.1, height)
    app.page.mouse.down()
    app.point_at("profiler-1", 2.3, height)
    seconds = []
    for x in np.linspace(2.9, 2.1, _MOVES):
        app.settle(0.3)
        app.page.evaluate(_TIME_THE_NEXT_MOVE)
        app.point_at("profiler-1", x, height)
        seconds.append(app.page.evaluate("window.redrawn") / 1000)
    app.page.mouse.up()
    return np.array(seconds)


def main() -> None:
    rows = []
    with browser_and_server() as (browser, server):
        app = Dashboard(browser.new_context(viewport=VIEWPORT), server)
        for runs in (80, 500):
            name = Library(server.folder).add(study_of(runs), f"{runs} runs")[1]
            rows.append([runs, *np.quantile(drag_seconds(app, name), [0.5, 0.95]).tolist()])
    print(table(["Runs", "Median, s", "95th percentile, s"], rows))


if __name__ == "__main__":
    main()
