"""Every number that users see comes from the models, whatever the search is doing."""

import gc
import weakref
from dataclasses import replace

import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.explore.profiler import profile
from surrogate_core.explore.robustness import robustness
from surrogate_core.models.forecasting.chances import chance_text
from surrogate_core.models.forecasting.forecast import chances_at
from surrogate_core.models.forecasting.optimism import corrected
from surrogate_core.search import CRITERIA
from tests.search.studies import advance, forrester, on_a_line

XS = [0, 0.2, 0.45, 0.7, 1]


def beam(x):
    return forrester(x) | {"stress": np.sin(7 * x) + x}


def share_between(prediction, low, high):
    """The chance that the prediction's own intervals imply, from 4,000 of their ends."""
    ends = np.array([prediction.interval(level) for level in (np.arange(2000) + 0.5) / 2000])
    return np.mean((low < ends) & (ends < high))


def steep(x):
    return {"y": float(np.exp(12 * abs(x - 0.35)))}


def test_every_analysis_gives_the_chance_that_the_prediction_implies_even_with_a_run_pending():
    study, design = on_a_line(XS, beam, limits=["stress <= 0.6"]), {"x": 0.52}
    implied = share_between(study.predict("stress", design), -np.inf, 0.6)
    assert 0.1 < implied < 0.9
    for _ in range(2):
        snapshot = study.snapshot()
        assert profile(snapshot, design).feasibility == pytest.approx(implied, abs=1e-3)
        found = robustness(snapshot, design, {"x": 0}, samples=4)
        assert found.chance_with_model_error == pytest.approx(implied, abs=1e-3)
        study.add(design)


def test_no_criterion_changes_a_prediction():
    study, at = on_a_line(np.linspace(0, 1, 9), steep), {"x": 0.93}
    first = study.predict("y", at)
    for slug in (kind.slug for kind in CRITERIA if kind.objective_range[0] <= 1):
        study.configure(strategy=replace(study.strategy, criterion=slug))
        again = replace(study.snapshot()).predict("y", np.array([[0.93]]))
        assert (again.mean, again.std) == (first.mean, first.std)


def test_asking_changes_no_prediction_and_fits_nothing_again():
    study = on_a_line(np.linspace(0, 1, 9), steep)
    before = study.snapshot()
    study.ask(3)
    after = replace(study.snapshot())
    points = np.linspace(0, 1, 7)[:, None]
    assert (after.predict("y", points).std == before.predict("y", points).std).all()
    assert after.reusing_fits_of(before).fit("y") is before.fit("y")


def test_spelling_out_a_default_setting_changes_no_suggestion():
    def designs(surrogate):
        study = on_a_line([0, 0.3, 0.6, 1], steep, surrogate=surrogate)
        advance(study, lambda design: steep(design["x"]), 6)
        return [(run.inputs, run.reason) for run in study.runs]

    plain = designs(sc.Kriging())
    assert any("Refines" in reason for _, reason in plain)
    assert designs(sc.Kriging(calibrate=True)) == plain


def test_an_analysis_takes_the_models_in_place_of_the_snapshot():
    snapshot = on_a_line(XS, beam, limits=["stress <= 0.6"]).snapshot()
    assert profile(snapshot.models, {"x": 0.3}).at == profile(snapshot, {"x": 0.3}).at


@pytest.mark.parametrize("objective", [sc.Minimize("y"), sc.Maximize("y"), sc.Target("y", 1.0)])
def test_the_chance_of_improvement_includes_the_limits(objective):
    study = on_a_line(XS, beam, [objective], ["stress <= 0.6"])
    (run,) = study.ask()
    best = study.best()[0].outputs["y"]
    better = {
        sc.Minimize: (-np.inf, best),
        sc.Maximize: (best, np.inf),
        sc.Target: (1 - abs(best - 1), 1 + abs(best - 1)),
    }[type(objective)]
    feasible = share_between(study.predict("stress", run.inputs), -np.inf, 0.6)
    beats = share_between(study.predict("y", run.inputs), *better)
    expected = {"improvement": beats * feasible, "feasible": feasible}
    models = study.snapshot().models
    found = chances_at(models, models.encoding.encode([run.inputs]))
    assert {event: at[0] for event, at in found.items()} == pytest.approx(expected, abs=2e-3)
    stated = expected | {"improvement": float(corrected(np.array(beats * feasible), []))}
    assert run.chances == pytest.approx(stated, abs=2e-3)


def test_limits_on_one_output_are_not_taken_as_independent():
    study = on_a_line(XS, forrester, limits=["y >= -7", "y <= 2"])
    chances = chances_at(study.snapshot().models, np.array([[0.8]]))
    prediction, best = study.predict("y", {"x": 0.8}), study.best()[0].outputs["y"]
    assert chances["feasible"] == pytest.approx(share_between(prediction, -7, 2), abs=1e-3)
    assert chances["improvement"] == pytest.approx(share_between(prediction, -7, best), abs=1e-3)


def test_there_is_no_chance_of_beating_a_best_run_that_does_not_exist():
    broken = on_a_line(XS, beam, limits=["stress <= -3"])
    outside = on_a_line([2, 3, 4], forrester)
    assert [set(run.chances) for run in broken.ask(3)] == [{"feasible"}] * 3
    assert all(not run.chances and "beating" not in run.reason for run in outside.ask(3))


def test_a_surrogate_without_an_error_estimate_states_no_chance():
    (run,) = on_a_line(XS, beam, limits=["stress <= 0.6"], surrogate="mls").ask()
    assert run.chances == {}


def test_a_chance_is_never_printed_as_certain():
    texts = {chance_text(chance) for chance in [*np.linspace(0, 1, 2001), 1e-300, 1 - 1e-16]}
    assert texts == {"under 1%", "over 99%", *(f"{percent}%" for percent in range(1, 100))}


def test_a_list_of_outputs_is_refused_with_the_choices():
    with pytest.raises(sc.InputError, match="y"):
        on_a_line(XS, forrester).predict(["y"], {"x": 0.5})


@pytest.mark.parametrize("strategy", [{}, {"surrogate": "mls", "criterion": "ei"}])
def test_the_fits_of_an_earlier_step_are_freed_at_once(strategy):
    study = on_a_line(np.linspace(0, 1, 9), steep)
    study.configure(strategy=sc.Strategy(**strategy))
    gc.disable()
    try:
        (run,) = study.ask()
        fit = weakref.ref(study.snapshot().fit("y").predictor)
        study.tell(run, steep(run.inputs["x"]))
        study.snapshot()
        assert fit() is None
    finally:
        gc.enable()
