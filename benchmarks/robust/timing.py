"""The CPU time and the memory of a suggestion at 100 runs and 10 inputs."""

import resource
import time

import numpy as np

import surrogate_core as sc

_WEIGHTS = np.linspace(1, 2, 8)


def _outputs(inputs: dict[str, float]) -> dict[str, float]:
    *sizes, load, strength = inputs.values()
    sizes = np.array(sizes)
    stress = load * np.sum(_WEIGHTS / sizes**2) / strength
    return {"mass": float(np.sum(sizes**1.2)), "stress": stress, "sag": load * np.sum(1 / sizes**3)}


def timings() -> list[list[str]]:
    """Return a row for each kind of problem, on a table of runs made elsewhere."""
    inputs = [sc.Real(f"x{number}", 1, 4, scatter="± 0.15") for number in range(8)]
    inputs += [
        sc.Uncertain("load", "gumbel(1, 0.1)"),
        sc.Uncertain("strength", "lognormal(3, 0.2)"),
    ]
    problems = {
        "Least mass, two risks": (["mass"], ["P(stress > 1) <= 1e-4", "P(sag > 1.2) <= 0.01"]),
        "Mean + 3 deviations, one risk": (["mean(sag) + 3 * std(sag)"], ["P(mass > 24) <= 1e-3"]),
    }
    rows = []
    for title, (objectives, limits) in problems.items():
        study = sc.Study(sc.Problem(inputs, list(map(sc.Minimize, objectives)), limits))
        for design in sc.plan_runs(study.problem, sc.plan("sobol"), 99).designs:
            study.add(design, _outputs(design))
        seconds = []
        for _ in range(4):
            start = time.process_time()
            (run,) = study.ask()
            seconds.append(time.process_time() - start)
            study.tell(run, _outputs(run.inputs))
        start = time.process_time()
        study.recommend()
        seconds.append(time.process_time() - start)
        figures = seconds[0], np.median(seconds[1:-1]), max(seconds[1:-1]), seconds[-1]
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        rows.append([title, *(f"{value:.1f} s" for value in figures), f"{memory:.0f} MB"])
    return rows
