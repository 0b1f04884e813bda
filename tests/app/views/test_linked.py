"""A selection, or a moved limit, shows wherever it should. So do a plot's numbers."""

import numpy as np
import pytest

import surrogate_core as sc
from surrogate_app.plots import chart
from surrogate_app.plots.canvas import Canvas
from surrogate_app.views.data.runs import RunsView
from surrogate_app.views.explore.view import ExploreView
from surrogate_app.views.linked.limits import LimitsView
from surrogate_app.views.linked.matrix import MatrixView
from surrogate_app.views.tradeoffs.view import TradeOffsView
from tests.app.views.test_actions import open_view, press, two_objectives
from tests.app.views.test_contract import PLANE, planned


def marked(source, colour="line"):
    pairs = zip(source.data["id"], source.data[colour], strict=True)
    return sorted({int(run) for run, shade in pairs if shade == "#e5484d"})


def test_a_selection_made_anywhere_shows_everywhere(session):
    front = open_view(TradeOffsView, session, two_objectives())
    matrix, table = MatrixView(session), RunsView(session)
    for view in (matrix, table):
        view.set_visible(True)

    def check(belongs):
        ids = [run.id for run in session.study.runs if belongs(run.inputs | run.outputs)]
        assert 0 < len(ids) < 7 and sorted(table.ticked) == ids
        assert marked(front.runs.source) == marked(matrix.matrix._runs.source) == ids
        for view in (front, matrix):
            assert marked(view.parallel.plot.lines, "colour") == ids

    front.parallel.brush(0, 0, 0.5)
    check(lambda run: run["a"] <= 0.5)
    front.parallel.brush(1, 0.3, 1)
    check(lambda run: run["a"] <= 0.5 and run["b"] >= -0.4)
    front._select_within((0, 9), (0.8, 9))
    check(lambda run: run["gain"] >= 0.8)
    assert not len(front.parallel.plot._brushes.data["x"])
    # The top cell is a against b.
    matrix.matrix._brush((0.3, 1.05), (2.44, 2.44 + 0.6))
    check(lambda run: run["a"] >= 0.3 and run["b"] <= 0.2)
    table._table.widget.selection = [0, 3]
    assert marked(front.runs.source) == marked(matrix.matrix._runs.source) == [1, 4]
    press(matrix, "Clear")
    assert table.ticked == marked(front.runs.source) == []


def test_dragging_a_limit_shows_its_window_and_its_cost_until_it_is_used(session):
    problem = sc.Problem(PLANE, [sc.Minimize("y")], ["g >= 0.5", "b >= 0"])
    study = planned(problem, 10, lambda a, b: {"y": 4 * a + b + 1, "g": a})
    view = open_view(LimitsView, session, study)

    def window():
        return np.isfinite(view.window.canvases[0].plot.image.data["image"][0]).mean()

    assert window() == pytest.approx(0.25, abs=0.02) and "is 3." in view.sentence
    view.move(("g >= 0.5", False), 0.7)
    assert window() == pytest.approx(0.15, abs=0.02) and "That costs 0.8 " in view.sentence
    assert study.problem == problem
    press(view, "Use these limits")
    assert list(session.study.problem.limits) == ["g >= 0.7", "b >= 0"] and view.moves == {}


def test_a_plots_numbers_are_in_the_users_units_and_names_stay_text(session):
    problem = sc.Problem([sc.Real("=rate", 1e-4, 1, log=True)], [sc.Minimize("y")])
    study = planned(problem, 5, lambda **design: {"y": np.log(design["=rate"])})
    sheet = open_view(ExploreView, session, study)._pictures[1].plots[0].numbers()
    assert sheet.text().startswith("Series,Run ID,'=rate,y,")
    runs = {row[1]: row[2] for row in sheet.rows if row[1]}
    assert runs == pytest.approx({run.id: run.inputs["=rate"] for run in study.runs})
    rates, values = np.array([row[2:4] for row in sheet.rows if row[0] == "prediction"]).T
    predicted = study.predict("y", [{"=rate": at} for at in rates]).mean
    # The curve reaches zero, where only rounding is left to compare.
    assert values == pytest.approx(predicted, abs=1e-8 * np.ptp(predicted))


@pytest.mark.parametrize(
    ("ticks", "value"), [({-1: "0.1", 1: "10"}, 10), ({0: "a", 1: "b"}, "b"), ({0: "0", 2: "2"}, 1)]
)
def test_a_charts_positions_are_read_by_its_ticks(ticks, value):
    canvas = Canvas("plot")
    canvas.show(chart.Chart("", "x", "y", [chart.dots("Dot", 1, 5, "truth")], x_ticks=ticks))
    assert canvas.plot.numbers().rows == [["Dot", value, 5]]
