"""The default search under limits on outputs, and the user's appetite for risk."""

from dataclasses import replace

import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.search.interface.edges import edge_points
from surrogate_core.search.interface.score import Guide
from tests.search.studies import advance

BEAM = [sc.Real("w", 1, 5), sc.Real("h", 2, 8), sc.Real("length", 1.5, 3)]


def beam(design):
    w, h, length = design.values()
    return {
        "mass": w * h * length * (1 + 0.1 * np.sin(w)),
        "stress": 3000 * length / (w * h**2),
        "freq": 30 * h / length**2 * np.sqrt(w / (w + 0.5)),
    }


def beam_table(limit="stress <= 150", objectives=("mass",), **strategy):
    problem = sc.Problem(
        BEAM, list(map(sc.Minimize, objectives)), [limit], outputs=["stress", "freq"]
    )
    study = sc.Study(problem, strategy=sc.Strategy(**strategy))
    for row in np.random.default_rng(0).uniform([1, 2, 1.5], [5, 8, 3], (14, 3)):
        design = dict(zip(["w", "h", "length"], row.tolist(), strict=True))
        study.add(design, beam(design))
    return study


def corner(design):
    """The cost is least at (0.6, 0.8, 0), where the two limits meet."""
    a, b, c = design.values()
    return {"cost": 3 - a - b + c, "round": 1e6 * (a**2 + b**2), "flat": 1e-4 * (b - a)}


def corner_study(*limits, runs=0):
    inputs = [sc.Real(name, 0, 1) for name in "abc"]
    limits = ["round <= 1e6", "flat >= 2e-5", *limits]
    study = sc.Study(sc.Problem(inputs, [sc.Minimize("cost")], limits))
    return advance(study, corner, runs)


def test_the_corner_of_two_badly_scaled_limits_is_reached_exactly_and_its_chance_is_high():
    (best,) = corner_study(runs=14).best()
    assert list(best.inputs.values()) == pytest.approx([0.6, 0.8, 0], abs=1e-5)
    assert best.chances["feasible"] > 0.9


def test_a_step_onto_the_edges_also_obeys_a_limit_on_inputs():
    step = corner_study("c >= a / 2", runs=12).snapshot().step
    guide = Guide(lambda points: points @ [1, 1, -1], ())
    found = edge_points(step, guide, np.full(3, 0.2), (np.zeros(3), np.ones(3)))
    a = 1 / np.sqrt(5)  # On the circle, a / 2 + b is largest where b = 2a.
    assert found[0] == pytest.approx([a, 2 * a, a / 2], abs=1e-4)


@pytest.mark.parametrize("objectives", [("mass",), ("mass", "freq")])
def test_a_default_batch_begins_with_a_likely_feasible_improvement(objectives):
    study = beam_table(objectives=objectives)
    safe, *others = study.ask(3)
    assert safe.chances["feasible"] >= 0.9 and "safe run" in safe.reason and len(others) == 2
    study.tell(safe, beam(safe.inputs))
    assert safe.id in [run.id for run in study.best()]


@pytest.mark.parametrize("criterion", ["auto", "ei", "lower-bound"])
def test_every_suggestion_has_the_chance_that_the_user_asks_for(criterion):
    study = beam_table(criterion=criterion, feasible_chance=0.95)
    best, runs = study.best()[0].outputs["mass"], study.ask(3)
    assert min(run.chances["feasible"] for run in runs) >= 0.95
    results = [beam(run.inputs) for run in runs]
    assert all(found["stress"] <= 150 and found["mass"] < best for found in results)


@pytest.mark.parametrize("resolution", [0.01, 0.05, 0.1])
def test_rounding_keeps_the_chance_that_the_user_asks_for(resolution):
    study = beam_table(feasible_chance=0.97)
    resolutions = dict.fromkeys(["w", "h", "length"], resolution)
    study.configure(problem=replace(study.problem, resolutions=resolutions))
    for run in study.ask(3):
        assert run.chances["feasible"] >= 0.97 and run.inputs["h"] == round(run.inputs["h"], 4)


def test_a_chance_that_no_design_has_is_reported():
    runs = beam_table("freq == 24 +- 0.001", feasible_chance=0.9).ask(2)
    assert any("2 of these runs fall short of the wanted 90%" in note for note in runs.notes)


def test_the_chance_is_checked_stored_and_undone(tmp_path):
    with pytest.raises(sc.InputError, match=r"feasible_chance.*at most 0\.999"):
        sc.Strategy(feasible_chance=90)
    study = sc.Study(sc.Problem(BEAM, [sc.Minimize("mass")]), path=tmp_path / "beam.study")
    study.configure(strategy=sc.Strategy(feasible_chance="0.8"))
    assert sc.Study.open(study.path).strategy.feasible_chance == 0.8
    study.undo()
    assert study.strategy == sc.Strategy()


def test_an_equality_converges_without_hopeless_runs_and_the_search_says_when_it_is_done():
    problem = sc.Problem(BEAM, [sc.Minimize("mass")], ["stress <= 250", "freq == 24 +- 0.12"])
    study = advance(sc.Study(problem), beam, 16)
    assert not any("next to nothing" in note for note in study.notes)
    advance(study, beam, 26)
    # SLSQP on the formulas, from many starts, gives 12.7662.
    assert study.best()[0].outputs["mass"] == pytest.approx(12.7662, abs=0.005)
    assert min(run.chances["feasible"] for run in study.runs[16:]) >= 0.02
    assert any("next to nothing" in note for note in study.notes)
