"""Our search on a task, through the public interface."""

import numpy as np

import surrogate_core as sc
from benchmarks.search.cases import Task


def our_search(task: Task, **strategy: object) -> None:
    inputs = [sc.Real(f"x{j}", 0, 1) for j in range(task.reals)]
    inputs += [sc.Integer(f"i{j}", 0, n - 1) for j, n in enumerate(task.integers)]
    inputs += [sc.Category(f"c{j}", range(n)) for j, n in enumerate(task.categories)]
    problem = sc.Problem(inputs, [sc.Minimize("y")], ["g <= 0"] if task.limit else [])
    study = sc.Study(
        problem,
        task.seed,
        budget=task.budget,
        candidates=task.pool,
        strategy=sc.Strategy(**strategy),
    )
    for _ in range(task.budget):
        (run,) = study.ask()
        value, excess = task.run(np.array(list(run.inputs.values()), dtype=float))
        study.tell(run, {"y": value, "g": excess} if task.limit else {"y": value})
