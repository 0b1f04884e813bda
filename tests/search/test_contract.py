"""What every registered criterion and rule must do."""

import json
from dataclasses import replace

import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.base.errors import SpaceExhaustedError
from surrogate_core.problem.objectives import Target
from surrogate_core.search import BATCH_RULES, CONSTRAINT_RULES, CRITERIA, FAILURE_RULES, Strategy
from tests.search.studies import advance

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
every_criterion = pytest.mark.parametrize("slug", CRITERIA.slugs)

MIXED = [
    sc.Real("a", 0, 1),
    sc.Real("rate", 1e-3, 1, log=True),
    sc.Integer("ribs", 1, 6),
    sc.Category("alloy", ["steel", "brass", "tin"]),
]
PLANE = [sc.Real("a", 0, 1), sc.Real("rate", 0.1, 1)]


def evaluate(design):
    a, rate, ribs = design["a"], design["rate"], design.get("ribs", 2)
    cost = (a - 0.3) ** 2 + rate + 0.1 * ribs + (design.get("alloy") == "tin")
    return {"cost": cost, "life": np.sin(2 * a) + rate, "stress": 2 - a - 0.1 * ribs}


def study_of(slug, inputs, limits=(), path=None, candidates=None, **rules):
    objectives = [sc.Minimize("cost"), sc.Maximize("life")][
        : CRITERIA[slug].objective_range[0] or 1
    ]
    if slug == "calibrate":
        objectives = [sc.Match("cost", measured=0.8, noise=0.05)]
    strategy = Strategy(criterion=slug, plan_size=rules.pop("plan_size", 6), **rules)
    problem = sc.Problem(inputs, objectives, limits)
    return sc.Study(problem, path=path, candidates=candidates, strategy=strategy)


def awkward_study(slug, **rules):
    """With an integer, a category, both kinds of limit and a failed run."""
    study = study_of(slug, MIXED, ["a + 0.1 * ribs <= 1.3", "stress <= 1.4"], plan_size=9, **rules)
    failed, *others = study.ask(9)
    study.fail(failed, "mesh")
    for run in others:
        study.tell(run, evaluate(run.inputs))
    return study


def assert_valid_and_distinct(study):
    designs = [run.inputs for run in study.runs]
    assert len({json.dumps(design) for design in designs}) == len(designs)
    for design in designs:
        assert 0 <= design["a"] <= 1 and 1e-3 <= design["rate"] <= 1
        assert design["ribs"] in range(1, 7) and design["alloy"] in ("steel", "brass", "tin")
        assert design["a"] + 0.1 * design["ribs"] <= 1.3


@every_criterion
def test_a_batch_is_valid_and_explained_on_an_awkward_problem(slug):
    study = awkward_study(slug)
    snapshot = study.snapshot()
    score = snapshot.score
    drawn = score.shown(score.values(snapshot.region.sample(50, np.random.default_rng(0))))
    assert np.isfinite(drawn).all() and np.ptp(drawn) > 0 and score.label
    batch = study.ask(2)
    assert len(batch) == 2 and all(len(run.reason.split()) > 4 for run in batch)
    assert_valid_and_distinct(study)


@every_criterion
def test_a_reopened_study_goes_on_as_if_it_had_not_stopped(slug, tmp_path):
    study = study_of(slug, PLANE, path=tmp_path / "first.study")
    advance(advance(study, evaluate, 1, batch=6), evaluate, 2)
    study.backup(tmp_path / "copy.study")
    assert sc.Study.open(tmp_path / "copy.study").ask()[0].inputs == study.ask()[0].inputs


@every_criterion
def test_a_list_of_candidates_is_used_up_without_a_repeat(slug):
    listed = [{"a": a, "rate": rate} for a in (0.0, 0.4, 1.0) for rate in (0.1, 0.5, 1.0)]
    study = advance(study_of(slug, PLANE, candidates=listed, plan_size=3), evaluate, 3, batch=3)
    assert sorted(tuple(run.inputs.values()) for run in study.runs) == [
        tuple(design.values()) for design in listed
    ]
    with pytest.raises(SpaceExhaustedError):
        study.ask()


@every_criterion
def test_a_surrogate_without_an_error_serves_all_but_the_criteria_of_likelihood(slug):
    study = study_of(slug, PLANE, surrogate="polynomial" if slug == "auto" else "mls", plan_size=8)
    if slug in ("goal-seeking", "conditional-lower-bound", "one-stage-ei", "one-stage-pi"):
        with pytest.raises(sc.InputError, match="Choose Kriging"):
            study.ask()
    else:
        advance(study, evaluate, 1, batch=8)
        assert len({run.inputs["a"] + 7 * run.inputs["rate"] for run in study.ask(2)}) == 2


@every_criterion
def test_one_run_or_equal_results_still_give_new_designs(slug):
    study = study_of(slug, PLANE, plan_size=1)
    advance(study, lambda design: {"cost": 3.0, "life": 3.0}, 3)
    points = study.snapshot().points
    assert (np.linalg.norm(points[:, None] - points, axis=2) + np.eye(3)).min() > 0.1


@every_criterion
def test_a_target_on_a_computed_output_is_served(slug):
    study = study_of(slug, PLANE)
    objectives = [Target("ratio", 1.5), *study.problem.objectives[1:]]
    if study.problem.matches:
        objectives = [sc.Match("ratio", measured=1.5)]
    computed = {"ratio": "life / cost"}
    study.configure(problem=replace(study.problem, objectives=objectives, computed=computed))
    (run,) = advance(study, evaluate, 1, batch=6).ask()
    assert np.isfinite(run.predicted["ratio"][0]) and run.criterion == slug


# From the manual: the criteria that serve none, one, two and five objectives.
ANY_NUMBER = {"auto", "space-filling", "max-error", "integrated-variance", "sharper-risk"}
ONLY_FEW = {"hypervolume-ei", "pareto-pi", "pareto-ei"}
MANY = {"random-scalarisation", "weighted-sum", "epsilon-constraint", "nsga2"}
SERVING = {0: ANY_NUMBER, 2: ANY_NUMBER | ONLY_FEW | MANY, 5: ANY_NUMBER | MANY}
SERVING[1] = set(CRITERIA.slugs) - ONLY_FEW - MANY - {"calibrate"}


@every_criterion
@pytest.mark.parametrize("count", SERVING)
def test_a_number_of_objectives_gets_a_suggestion_or_a_refusal_with_a_remedy(slug, count):
    names = [f"f{j}" for j in range(5)]
    objectives = [sc.Minimize(name) for name in names[:count]]
    problem = sc.Problem([sc.Real("x", 0, 1)], objectives, outputs=[] if count else names[:2])
    strategy = Strategy(criterion=slug, surrogate=sc.Kriging(theta=[5.0], noise=0), plan_size=1)
    if slug not in SERVING[count]:
        with pytest.raises(sc.InputError, match=r"objectives?, and there .* Choose Recommended"):
            sc.Study(problem, strategy=strategy).ask()
        return
    study = sc.Study(problem, strategy=strategy)
    for x in (0.0, 0.4, 1.0):
        study.add({"x": x}, {name: (x - j / 4) ** 2 for j, name in enumerate(problem.output_names)})
    (run,) = study.ask()
    assert run.criterion == slug and 0 < run.inputs["x"] < 1 and run.inputs["x"] != 0.4


@every_criterion
def test_a_spoilt_state_is_ignored(slug):
    study = advance(advance(study_of(slug, PLANE), evaluate, 1, batch=6), evaluate, 1)
    shape = {"compression": 99, "axes": [[1.0]], "known": {"theta": ["a", None]}}
    spoilt = {"trust": {"by": slug, "radius": -1}, "basin": 1, "shape": shape, "ei": "high"}
    study.edit(study.runs[-1], search_state=spoilt | {f"{slug} queue": [[0.5], [0.1, 0.2]]})
    assert len({run.inputs["a"] + 7 * run.inputs["rate"] for run in study.ask(2)}) == 2


RULES = {"batch": BATCH_RULES, "constraints": CONSTRAINT_RULES, "failures": FAILURE_RULES}


@pytest.mark.parametrize("criterion", ["lower-bound", "weighted-ei", "hypervolume-ei"])
@pytest.mark.parametrize(
    ("role", "slug"), [(role, slug) for role, rules in RULES.items() for slug in rules.slugs[1:]]
)
def test_every_rule_gives_a_valid_batch_or_is_refused(role, slug, criterion):
    if (slug, criterion) == ("clusters", "hypervolume-ei"):
        with pytest.raises(sc.InputError, match="weight, goal or confidence"):
            awkward_study(criterion, **{role: slug})
        return
    study = awkward_study(criterion, **{role: slug})
    assert len(study.ask(2)) == 2
    assert_valid_and_distinct(study)
