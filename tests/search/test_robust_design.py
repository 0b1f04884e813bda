"""The search for a design that is judged over its scatter, and what it recommends."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import surrogate_core as sc
from surrogate_core.explore.recommendation_text import headline, remarks

BETA = stats.norm.isf(0.01)


def searched(problem, function, batches, **settings):
    study = sc.Study(problem, **settings)
    for count in batches:
        for run in study.ask(count):
            study.tell(run, function(**run.inputs))
    return study


@pytest.fixture(scope="module")
def three_limits():
    example = sc.example("youn-choi")
    return searched(example.problem, lambda **x: example.evaluate(x), [5, 3, 3, 1, 1], seed=1)


def test_youn_and_chois_optimum_is_found_with_its_true_risks(three_limits):
    found, example = three_limits.recommend(), sc.example("youn-choi")
    assert list(found.inputs.values()) == pytest.approx([3.454, 3.275], abs=0.02)
    u = stats.norm.ppf(stats.qmc.Sobol(2, seed=0).random(2**18))
    cases = example.truth(example.problem.scatter.values(u, found.inputs))
    for name, risk in zip(("g1", "g2"), found.risks.values(), strict=False):
        assert 0.85 * 0.00135 < np.mean(cases[name] < 0) < 1.05 * 0.00135
        assert risk.probability <= 0.00135
    assert found.chances["feasible"] > 0.9 and not found.notes
    assert three_limits.risk("g1 < 0") == found.risks["P(g1 < 0) <= 0.00135"]


def test_the_nominal_optimum_is_cheaper_and_fails_half_the_time(three_limits):
    found = three_limits.recommend()
    assert list(found.nominal.inputs.values()) == pytest.approx([3.114, 2.063], abs=0.01)
    assert found.nominal.price["cost"] == pytest.approx(6.73 - 5.177, abs=0.03)
    assert found.nominal.risks["P(g1 < 0) <= 0.00135"].probability == pytest.approx(0.5, abs=0.05)
    text = " ".join(remarks(three_limits.problem, found))
    assert "within the limit of 0.00135" in text and "costs 1.5" in text


def test_the_first_plan_keeps_to_the_bounds_and_runs_state_no_chance(three_limits):
    runs = three_limits.runs
    assert all(0 <= value <= 10 for run in runs[:5] for value in run.inputs.values())
    assert not any(run.chances for run in runs)
    assert len({tuple(run.inputs.values()) for run in runs}) == len(runs)


def test_a_criterion_for_single_runs_is_refused():
    with pytest.raises(sc.InputError, match="judged over its scatter"):
        sc.Study(sc.example("youn-choi").problem, strategy=sc.Strategy(criterion="ei")).ask()


@pytest.mark.parametrize("may_go_beyond", [True, False])
def test_runs_pass_a_bound_only_if_allowed_and_the_design_never(may_go_beyond):
    inputs = [sc.Real("x", -1, 1, scatter="± 0.6")]
    problem = sc.Problem(
        inputs, [sc.Minimize("quantile(y, 0.01)")], runs_beyond_bounds=may_go_beyond
    )
    study = searched(problem, lambda x: {"y": np.exp(x)}, [3, 2, 1])
    assert (min(run.inputs["x"] for run in study.runs) < -1) == may_go_beyond
    assert study.recommend().inputs == {"x": -1}


def test_levels_choices_and_a_limit_on_inputs_are_obeyed_and_the_rule_stops():
    inputs = [
        sc.Real("x", 0, 4),
        sc.Integer("ribs", 1, 5),
        sc.Category("alloy", ["cheap", "dear"]),
        sc.Uncertain("load", stats.norm(3, 0.5)),
    ]
    problem = sc.Problem(
        inputs, [sc.Minimize("cost")], ["P(g < 0) <= 0.01", "x + ribs <= 9", "x <= 1.5"]
    )

    def results(x, ribs, alloy, load):
        return {"cost": x + 1.2 * ribs + (alloy == "dear"), "g": x + ribs - load}

    study = searched(problem, results, [9, 2, 2], budget=13)
    wanted = {"x": pytest.approx(3 + 0.5 * BETA - 3, abs=0.02), "ribs": 3, "alloy": "cheap"}
    assert study.recommend().inputs == wanted
    assert all(run.inputs["x"] <= 1.5 for run in study.runs)
    advice = sc.stopping_advice(study.snapshot())
    assert "Small successive change" not in [item.title for item in advice]
    assert next(item for item in advice if item.title == "Robust design is settled").stop
    assert study.recommend().chances["feasible"] > 0.95


def test_mean_is_traded_against_spread():
    inputs = [sc.Real("x", 0, 1), sc.Uncertain("z", stats.norm(0, 1))]
    problem = sc.Problem(inputs, [sc.Minimize("mean(y)"), sc.Minimize("std(y)")])
    study = searched(problem, lambda x, z: {"y": np.exp(x) + z * np.exp(-2 * x)}, [5, 4, 4])
    front = sc.TradeOffs.of(study.snapshot())
    mean, spread = front.values[front.on_front].T
    assert len(mean) >= 6 and spread == pytest.approx(mean**-2, abs=0.1)
    assert study.recommend([1, 0]).inputs == {"x": 0}
    assert study.recommend([0, 1]).inputs["x"] > 0.9
    assert "allows for the scatter" in headline(problem, study.recommend())


def test_an_uploaded_table_gives_a_rounded_design_or_a_candidate_without_more_runs():
    rows = [
        (t, load, 2 * t, 10 * t - load) for t in (1.0, 1.5, 2.2, 3.0) for load in (5, 12, 21, 30)
    ]
    table = "t,load,mass,g\n" + "\n".join(",".join(map(str, row)) for row in rows)
    study = sc.import_runs(
        table.encode(),
        [sc.Minimize("mass")],
        ["P(g < 0) <= 1%"],
        scatter={"t": "± 0,3"},
        uncertain={"load": "15 ± 3"},
        correlations={("t", "load"): 0.5},
    )
    found = study.recommend()
    assert 1.5 + 0.1 * BETA <= found.inputs["t"] <= 1.75 and len(str(found.inputs["t"])) <= 5
    study.configure(candidates=[{"t": t, "load": 5} for t in (1.7, 1.8, 1.9)])
    assert study.recommend().inputs == {"t": 1.8}
    study.configure(problem=replace(study.problem, limits=["P(g < 9) <= 1e-6"]))
    assert "BREAKS the limit" in " ".join(remarks(study.problem, study.recommend()))
