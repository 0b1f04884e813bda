"""A budget that is counted in cost, from Python and from a problem file."""

import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.base.errors import SpaceExhaustedError
from surrogate_core.study.problem_file import read_problem_file
from surrogate_core.study.runner.loop import Runner
from surrogate_core.testbed.functions import forrester, forrester_cheap

LEVELS = [sc.Fidelity("coarse", 0.1), sc.Fidelity("fine", 1)]
INPUTS = [sc.Real("x", 0, 1)]


def spend(study, batch):
    with pytest.raises(SpaceExhaustedError, match="cost budget"):
        for _ in range(100):
            for run in study.ask(batch):
                function = forrester if run.fidelity is None else forrester_cheap
                study.tell(run, {"y": float(function(np.array(run.inputs["x"])))})
    return [0.1 if run.fidelity == 0 else 1 for run in study.runs]


@pytest.mark.parametrize("batch", [1, 5])
def test_a_search_fills_its_cost_budget_and_ends_on_an_accurate_run(batch):
    problem = sc.Problem(INPUTS, [sc.Minimize("y")], fidelities=LEVELS)
    study = sc.Study(problem, cost_budget=6.5)
    costs = spend(study, batch)
    assert 5.5 < sum(costs) <= 6.5 + 1e-9 and study.cost_spent == pytest.approx(sum(costs))
    assert costs[-1] == 1 and 0.1 in costs
    (advice,) = sc.stopping_advice(study.snapshot(), ["budget"])
    assert advice.stop and advice.values[-1] == pytest.approx(sum(costs))


def test_an_accurate_model_spends_the_last_of_the_budget_on_cheap_runs():
    study = sc.Study(sc.Problem(INPUTS, outputs=["y"], fidelities=LEVELS), cost_budget=4.45)
    assert sum(spend(study, 4)) == pytest.approx(4.4)


def test_pending_and_failed_runs_use_the_budget():
    study = sc.Study(sc.Problem(INPUTS, [sc.Minimize("y")]), cost_budget=3)
    study.fail(study.ask()[0], "no mesh")
    runs = study.ask(5)
    assert len(runs) == 2 and any("room for only 2" in note for note in runs.notes)
    with pytest.raises(sc.InputError, match="Raise it"):
        study.ask()


def test_the_budget_is_saved_undone_and_checked(tmp_path):
    study = sc.Study(sc.Problem(INPUTS, outputs=["y"]), path=tmp_path / "a.study")
    study.configure(cost_budget=12, target_error=0.02)
    reopened = sc.Study.open(tmp_path / "a.study")
    assert (reopened.cost_budget, reopened.target_error) == (12, 0.02)
    study.undo()
    assert (study.cost_budget, study.target_error) == (None, None)
    for wrong in ({"cost_budget": 0}, {"cost_budget": "lots"}, {"target_error": 5}):
        with pytest.raises(sc.InputError, match=r"cost budget|target error"):
            study.configure(**wrong)


def test_a_problem_file_may_give_only_a_cost_budget(tmp_path):
    path = tmp_path / "problem.toml"
    (tmp_path / "solve.py").write_text("def solve(x):\n    return {'y': x**2}\n")
    path.write_text(
        'cost_budget = 2.5\nminimize = ["y"]\n[inputs]\nx = { low = 0, high = 2 }\n'
        '[solver]\nfunction = "solve.py:solve"\n'
    )
    runner = Runner(read_problem_file(path))
    assert "cost budget of 2.5 is spent" in runner.run(lambda event: None).message
    assert runner.study.cost_spent == 2
