"""Our default search on a trial, through the public interface, so that a release can run it too."""

import numpy as np

from benchmarks.public.trial import Trial


def our_search(trial: Trial) -> np.ndarray | None:
    """Return the design that the search picks under noise."""
    study = finished_study(trial)
    if not trial.noise:
        return None
    picked = study.recommend() if hasattr(study, "recommend") else study.best()[0]
    return np.array(list(picked.inputs.values()))


def finished_study(trial: Trial, **strategy: object):
    import surrogate_core as sc

    inputs = [
        sc.Integer(f"x{j}", int(low), int(high)) if whole else sc.Real(f"x{j}", 0, 1)
        for j, (low, high, whole) in enumerate(zip(trial.low, trial.high, trial.whole, strict=True))
    ]
    objectives = [f"f{j}" for j in range(trial.problem.objectives)]
    limited = [f"g{j}" for j in range(trial.problem.limits)]
    problem = sc.Problem(
        inputs, [sc.Minimize(name) for name in objectives], [f"{name} <= 0" for name in limited]
    )
    chosen = sc.Strategy(noise="experiment" if trial.noise else None, **strategy)
    study = sc.Study(problem, trial.seed, budget=trial.budget, strategy=chosen)
    # The first plan is the same whole or in parts, and like the peers' it is run whole.
    count = min(2 * len(inputs) + 1, len(inputs) + 5) if trial.batch == 1 else trial.batch
    while trial.runs_left:
        runs, count = study.ask(min(count, trial.runs_left)), trial.batch
        for run in runs:
            results = np.concatenate(trial.run(np.array(list(run.inputs.values()), dtype=float)))
            study.tell(run, dict(zip(objectives + limited, results.tolist(), strict=True)))
    return study
