"""A study of one problem through the public interface, with every default."""

import time
from collections.abc import Sequence
from typing import Any

import surrogate_core as sc
from benchmarks.risk.problems import Case
from surrogate_core.advice.stopping import NarrowRisk


def study_of(case: Case, seed: int) -> sc.Study:
    inputs = [sc.Uncertain(f"x{j}", each) for j, each in enumerate(case.distributions, 1)]
    return sc.Study(sc.Problem(inputs, limits=["P(g < 0) <= 1e-3"]), seed=seed)


def advance(study: sc.Study, case: Case, runs: int, batch: int = 1) -> None:
    while len(study.runs) < runs:
        for run in study.ask(min(batch, runs - len(study.runs))):
            study.tell(run, {"g": float(case.function(*run.inputs.values()))})


def trial(case: Case, seed: int, counts: Sequence[int], batch: int = 1) -> dict[str, Any]:
    """Return (low, estimate, high) after each count of runs, and the first that may stop."""
    study, risks, stopped, start = study_of(case, seed), {}, None, time.process_time()
    for count in counts:
        advance(study, case, count, batch)
        found = study.risk("g < 0")
        risks[str(count)] = [float(f"{p:.4g}") for p in (found.low, found.probability, found.high)]
        if stopped is None and NarrowRisk().reason_to_stop(study.snapshot()):
            stopped = count
    return {"risks": risks, "stopped": stopped, "seconds": round(time.process_time() - start, 1)}
