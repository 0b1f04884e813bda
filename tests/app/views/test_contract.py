"""What every registered view owes, on studies that are empty, tiny, odd or failing."""

import re
from pkgutil import resolve_name

import numpy as np
import panel as pn
import pytest
from bokeh.models import ColumnDataSource
from panel.viewable import Viewer

import surrogate_core as sc
from surrogate_app.state.session import Session
from surrogate_app.studies.library import Library
from surrogate_app.views import VIEWS
from surrogate_app.views.base import View
from surrogate_app.widgets.elements import Text, column

PLANE = [sc.Real("a", 0, 1), sc.Real("b", -1, 1)]
MIXED = [
    sc.Real("rate", 1e-4, 1, log=True),
    sc.Integer("ribs", 2, 9),
    sc.Category("alloy", ["steel", "brass"]),
    sc.Real("coat", 0, 2, when="alloy == 'steel'"),
    sc.Sizes("gauge", [1, 2, 5]),
    sc.Fixed("span", 2),
]
LOWEST = [sc.Minimize("y")]


def planned(problem, count, evaluate, pending=0):
    """A study of `count` planned runs with results, and then `pending` without."""
    study = sc.Study(problem, strategy=sc.Strategy(plan_size=max(count + pending, 1)))
    for run in study.ask(count + pending)[:count] if count + pending else ():
        study.tell(run, evaluate(**run.inputs))
    return study


def mixed_results(rate, ribs, alloy, coat, gauge, span):
    return {"y": np.log(rate) + ribs + (coat or 0), "stress": gauge + len(alloy)}


STUDIES = {
    "empty": lambda: planned(sc.Problem(PLANE, LOWEST), 0, None),
    "tiny": lambda: planned(sc.Problem(PLANE, LOWEST), 2, lambda a, b: {"y": a + b}),
    "mixed": lambda: planned(
        sc.Problem(MIXED, [sc.Maximize("y")], ["stress <= 9", "ribs + gauge <= 12"]),
        12,
        mixed_results,
        pending=1,
    ),
    "failing": lambda: planned(
        sc.Problem(PLANE, LOWEST), 10, lambda a, b: {"y": np.nan if a > 0.6 else a + b**2}
    ),
    "all failed": lambda: planned(sc.Problem(PLANE, LOWEST), 3, lambda a, b: {"y": np.nan}),
    "two objectives": lambda: planned(
        sc.Problem(PLANE, [sc.Minimize("y"), sc.Maximize("gain")]),
        7,
        lambda a, b: {"y": a + b**2, "gain": a**0.5},
    ),
    "no objective": lambda: planned(
        sc.Problem(PLANE, outputs=["y"]), 7, lambda a, b: {"y": a + b**2}
    ),
}

# What each view must say on a study that leaves it empty. On any other, it must show content.
WITHOUT_RESULTS = ("empty", "all failed")
NO_RESULTS = dict.fromkeys(WITHOUT_RESULTS, "No results( for y)? yet")
TOO_FEW = NO_RESULTS | {"tiny": "needs 3 distinct runs"}
NO_FAILURES = dict.fromkeys(set(STUDIES) - {"failing", "all failed"}, "No run has failed")
EMPTY_STATES = {
    "runs": {"empty": "No runs yet"},
    "curves": dict.fromkeys(STUDIES, "This study has no curve"),
    "history": {"empty": "No changes yet"},
    "accuracy": TOO_FEW,
    "effects": NO_RESULTS | {"tiny": "need three results"},
    "track-record": dict.fromkeys(STUDIES, "No forecast to check"),
    "leaderboard": TOO_FEW,
    "sensitivity": NO_RESULTS,
    "export": NO_RESULTS,
    "prediction": NO_RESULTS,
    "profiler": NO_RESULTS,
    "matrix": NO_RESULTS,
    "limits": dict.fromkeys(set(STUDIES) - {"mixed"}, "has no limits"),
    "robustness": NO_RESULTS,
    "answer": NO_RESULTS | {"no objective": "Too few runs"},
    "plausible": dict.fromkeys(STUDIES, "No measurement to match"),
    "stopping": NO_RESULTS,
    "solver": dict.fromkeys(STUDIES, "No solver is set up"),
    "trade-offs": dict.fromkeys(set(STUDIES) - {"two objectives"}, "has one objective")
    | {"no objective": "has no objective"},
    "failures": NO_FAILURES | {"all failed": "Every run has failed"},
    "classifiers": NO_FAILURES | {"all failed": "Every run has failed"},
    "failed-runs": NO_FAILURES,
}
# These must put points or an image into a plot, not only words.
PLOTTED = {
    *("accuracy", "sensitivity", "prediction", "profiler", "robustness", "trade-offs"),
    *("failures", "classifiers", "cost", "learn", "matrix", "limits", "answer"),
}


def on_screen(item):
    """Every visible pane and widget under a layout."""
    if item.visible:
        if isinstance(item, pn.layout.ListLike):
            for child in item:
                yield from on_screen(child)
        else:
            yield item


def check_contract(view, empty_state=None, plotted=False):
    assert isinstance(view, Viewer)
    view.set_visible(True)
    pn.panel(view).get_root()
    shown = list(on_screen(view.panel))
    message = view.empty_message or view.error_message
    if empty_state:
        assert re.search(empty_state, message), message
        assert re.search("<p>.{20,}</p>", message), "An empty state says what to do next."
        assert any(message in item.object for item in shown if isinstance(item, Text))
        return
    assert not message, str(message)
    assert shown, "The view is blank."
    words = " ".join(item.object for item in shown if isinstance(item, Text))
    assert not re.search(r"\b(nan|None)\b|went wrong", re.sub("<[^>]*>", " ", words)), words
    if plotted:
        figures = [item.object for item in shown if isinstance(item, pn.pane.Bokeh)]
        sources = [source for plot in figures for source in plot.select(ColumnDataSource)]
        assert any(len(values) for source in sources for values in source.data.values())


@pytest.fixture(scope="module", params=STUDIES)
def opened(request, tmp_path_factory):
    """One session for each study, so that the views share its fits."""
    session = Session(Library(tmp_path_factory.mktemp("studies")))
    session.open(lambda: session.library.add(STUDIES[request.param](), "Study"))
    assert not session.notices
    with pn.config.set(respect_explicit_sizing=True):
        yield request.param, session


@pytest.mark.parametrize("entry", VIEWS, ids=lambda entry: entry.slug)
def test_a_view_shows_content_or_the_empty_state_that_fits(opened, entry, caplog):
    study, session = opened
    session.notices = []
    view = resolve_name(f"surrogate_app.views.{entry.source}")(session)
    try:
        check_contract(view, EMPTY_STATES.get(entry.slug, {}).get(study), entry.slug in PLOTTED)
    finally:
        view.set_visible(False)
    assert (session.notices, caplog.text) == ([], "")


def refuse():
    raise sc.InputError("It cannot be done.")


@pytest.mark.parametrize(
    ("refresh", "expected"),
    [
        (lambda view: None, {}),
        (lambda view: view.compute(refuse, print), {}),
        (lambda view: view.body.append(Text("The mean is nan.")), {}),
        (lambda view: view.body.append(Text("Only words.")), {"plotted": True}),
        (lambda view: view.body.append(Text("Content.")), {"empty_state": "No runs"}),
        (lambda view: view.show_empty("Hm", "Something or other is amiss."), {}),
        (lambda view: view.show_empty("No runs", ""), {"empty_state": "No runs"}),
    ],
    ids=["blank", "error", "nan", "no plot", "not empty", "empty", "no advice"],
)
def test_a_faulty_view_breaks_the_contract(session, refresh, expected):
    view = type("Faulty", (View,), {"refresh": refresh})(session)
    view.body = column()
    with pytest.raises(AssertionError):
        check_contract(view, **expected)
