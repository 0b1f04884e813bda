"""Every view, on studies that have little to show, and on real tables."""

from pkgutil import resolve_name

import pytest

import surrogate_core as sc
from surrogate_app.navigation import Navigation
from surrogate_app.views import VIEWS
from surrogate_app.views.data.importing import ImportView

ENTRIES = [
    entry
    for entry in VIEWS
    if entry.source.split(".")[0] in ("data", "model", "explore", "optimise")
]
INPUTS = [sc.Real("rate", 1e-3, 1, log=True), sc.Category("alloy", ["a", "b"]), sc.Fixed("g", 9.8)]
RESULTS = {
    "no runs": [],
    "only pending": ["pending"] * 2,
    "all failed": [float("nan")] * 3,
    "one run": [1.0],
    "all equal": [2.0] * 5,
    "a bit of each": [1.0, 3.0, float("nan"), 2.0, "pending", 5.0],
}


def show_every_view(session):
    for entry in ENTRIES:
        if entry.slug != "leaderboard" or len(session.snapshot.runs) < 6:
            view = resolve_name(f"surrogate_app.views.{entry.source}")(session)
            view.set_visible(True)
            view.panel.get_root()
            view.set_visible(False)


@pytest.mark.parametrize("results", RESULTS.values(), ids=RESULTS)
def test_a_thin_study_shows_without_an_error(session, caplog, results):
    problem = sc.Problem(INPUTS, [sc.Target("y", 2)], ["z <= 4"], computed={"z": "y + rate"})
    study = sc.Study(problem)
    for step, result in enumerate(results):
        design = {"rate": 0.5**step, "alloy": "ab"[step % 2], "g": 9.8}
        study.add(design, None if result == "pending" else {"y": result})
    session.open(lambda: (study, "Thin"))
    for output in ("y", "z"):
        session.output = output
        show_every_view(session)
    assert (session.notices, caplog.text) == ([], "")


@pytest.mark.parametrize("name", ["doe_paint_semicolon.csv", "dakota_cantilever.dat"])
def test_a_real_table_opens_as_it_is(session, shared_data, caplog, name):
    session.open_example({"example": "forrester"})
    ImportView(session).set_visible(True)
    session.receive(name, (shared_data / name).read_bytes())
    assert len(session.snapshot.runs) == len(sc.read_table(shared_data / name))
    show_every_view(session)
    assert (session.notices, caplog.text) == ([], "")


def test_every_tab_returns_to_the_view_that_it_last_showed(session):
    session.open_example({"example": "forrester"})
    navigation = Navigation(session)
    tabs = navigation.tabs.items
    for slug in ("studies", "report", "trade-offs"):
        session.view = slug
    for tab, slug in (("Optimise", "report"), ("Data", "studies")):
        navigation.tabs.active = tabs.index(tab)
        assert session.view == slug
