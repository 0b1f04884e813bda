"""The views that differ when designs are judged over their scatter."""

from pkgutil import resolve_name

import panel as pn
import pytest

import surrogate_core as sc
from surrogate_app.state.session import Session
from surrogate_app.studies.library import Library
from surrogate_app.studies.problem_edits import columns_of, with_cell
from surrogate_app.views import VIEWS
from tests.app.views.test_contract import check_contract, planned

PROBLEM = sc.Problem(
    [sc.Real("a", 0, 1, scatter="± 0.1"), sc.Uncertain("z", "gumbel(0, 0.1)"), sc.Real("b", 5, 9)],
    [sc.Minimize("bad_day")],
    ["P(g < 0) <= 0.01"],
    computed={"bad_day": "mean(y) + 3 * std(y)"},
)
DIFFERING = [entry for entry in VIEWS if entry.slug in ("problem", "runs", "answer", "suggestions")]


@pytest.fixture(scope="module")
def robust(tmp_path_factory):
    study = planned(PROBLEM, 8, lambda a, z, b: {"y": a + z + b, "g": a - 0.3 - z}, pending=1)
    session = Session(Library(tmp_path_factory.mktemp("studies")))
    session.open(lambda: session.library.add(study, "Study"))
    with pn.config.set(respect_explicit_sizing=True):
        yield session


@pytest.mark.parametrize("entry", DIFFERING, ids=lambda entry: entry.slug)
def test_a_view_shows_a_study_whose_objective_is_a_statistic(robust, entry, caplog):
    view = resolve_name(f"surrogate_app.views.{entry.source}")(robust)
    try:
        check_contract(view, plotted=entry.slug in ("problem", "answer"))
    finally:
        view.set_visible(False)
    assert (robust.notices, caplog.text, robust.output) == ([], "", "y")


def test_the_scatter_cell_takes_a_tolerance_or_a_whole_distribution(robust):
    def typed(name, text):
        return with_cell(robust.snapshot, name, "scatter", text).input(name)

    assert [column.scatter for column in columns_of(robust.snapshot)][-3:] == [
        "± 0.1",
        "gumbel(0, 0.1)",
        "",
    ]
    assert typed("b", "±1,5%") == sc.Real("b", 5, 9, scatter="± 1.5%")
    assert typed("b", "normal(7, 0.5)") == sc.Uncertain("b", "7 ± 1.5")
    assert typed("b", "7 ± 0.03").covers[1] > 8
    assert typed("a", "") == sc.Real("a", 0, 1)
    with pytest.raises(sc.InputError, match="needs a distribution"):
        typed("z", "")
