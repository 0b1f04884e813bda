"""The analysis views without a browser, on studies that are empty, odd or large."""

from importlib import import_module

import numpy as np
import pytest

import surrogate_core as sc
from surrogate_app.state.session import Session
from surrogate_app.views import VIEWS

SLUGS = ["trade-offs", "profiler", "robustness", "sensitivity", "failures", "failed-runs"]


def shown(slug, study):
    session = Session()
    session.open(lambda: (study, "Study"))
    module, name = next(entry.source for entry in VIEWS if entry.slug == slug).split(":")
    view = getattr(import_module(f"surrogate_app.views.{module}"), name)(session)
    view.set_visible(True)
    assert not session.notices
    return view


def filled(problem, evaluate, count, **options):
    study = sc.Study(problem, **options)
    for run in study.ask(count):
        study.tell(run, dict(zip(problem.measured_names, evaluate(**run.inputs), strict=True)))
    return study


@pytest.fixture(scope="module")
def mixed():
    """Every kind of input and objective, a computed output, failures and no error estimate."""
    inputs = [
        sc.Real("rate", 1e-4, 1, log=True),
        sc.Integer("ribs", 2, 9),
        sc.Sizes("gauge", [1, 2, 5]),
        sc.Category("alloy", ["steel", "brass", "tin"]),
        sc.Fixed("span", 2),
    ]
    objectives = [sc.Maximize("gain"), sc.Target("flow", 4), sc.Minimize("cost")]
    problem = sc.Problem(
        inputs, objectives, ["ribs + gauge <= 11"], computed={"cost": "ribs * gauge"}
    )

    def evaluate(rate, ribs, gauge, alloy, span):
        return (np.nan, np.nan) if rate > 0.2 else (np.log(rate) + ribs, gauge + len(alloy))

    strategy = sc.Strategy(surrogate={"slug": "rbf", "basis": "cubic"})
    return filled(problem, evaluate, 24, strategy=strategy)


@pytest.mark.parametrize("slug", SLUGS)
def test_a_study_without_runs_gets_advice_in_place_of_plots(slug):
    problem = sc.Problem([sc.Real("x", 0, 1)], [sc.Minimize("a"), sc.Minimize("b")])
    view = shown(slug, sc.Study(problem))
    assert not view.body.visible
    assert 'class="empty"' in view.panel[0].object
    assert "went wrong" not in view.panel[0].object


@pytest.mark.parametrize("slug", SLUGS)
def test_every_kind_of_input_and_objective_can_be_shown(slug, mixed):
    view = shown(slug, mixed)
    assert view.body.visible, view.panel[0].object


def test_the_profiler_pages_through_many_inputs_and_has_a_row_for_failure():
    problem = sc.Problem([sc.Real(f"x{j}", 0, 1) for j in range(11)], [sc.Minimize("y")])
    study = filled(problem, lambda x0, **rest: [np.nan if x0 > 0.8 else sum(rest.values())], 25)
    view = shown("profiler", study)
    assert list(view.rows) == ["y", None]
    cursor = view.rows["y"].figure.select_one({"name": "profiler-1.cursor"}).data
    (best,) = study.best()
    assert (cursor["x"] % 1 - 0.05) / 0.9 == pytest.approx(list(best.inputs.values())[:8])


def test_the_guide_shows_a_leaderboard_that_disagrees_and_refuses_advice_that_cannot_work():
    problem = sc.Problem([sc.Real("x", 0, 1)], [sc.Minimize("y")])
    study = filled(problem, lambda x: [1 / (0.02 + (x - 0.5) ** 2)], 14)
    view = shown("guide", study)
    view.answer("landscape", "simple")
    view.answer("purpose", "comprehension")
    assert "The table advises: Polynomial. On your runs" in view.check
    view.answer("gradients", True)
    view.apply()
    assert study.strategy.surrogate is None
    assert "does not suit the open study" in view.session.notices[-1][1]
