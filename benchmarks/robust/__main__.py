"""Run with `python -m benchmarks.robust`. Finished trials are kept, so it resumes."""

import argparse
import json
import time
from pathlib import Path
from typing import Any

import numpy as np

import surrogate_core as sc
from benchmarks.reporting import table
from benchmarks.robust.double_loop import double_loop
from benchmarks.robust.problems import CASES, Case
from benchmarks.robust.timing import timings

RESULTS = Path(__file__).parents[1] / "results" / "robust.jsonl"
METHODS = {
    "ours": "One run at a time",
    "batches": "Batches of 5",
    "plan": "One plan, no search",
    "double-loop": "SLSQP and FORM",
}


def judged(case: Case, design: dict[str, float]) -> dict[str, Any]:
    return {"design": design, "objective": case.objective(design), "risks": case.risks(design)}


def trial(case: Case, method: str, seed: int) -> dict[str, Any]:
    if method == "truth":
        return judged(case, case.optimum())
    if method == "double-loop":
        design, runs = double_loop(case)
        return judged(case, design) | {"runs": runs}
    study, stop = sc.Study(case.problem, seed, budget=case.budget), None
    while (left := case.budget - len(study.runs)) > 0:
        for run in study.ask(min({"ours": 1, "batches": 5, "plan": left}[method], left)):
            study.tell(run, case.outputs(run.inputs))
        if stop is None and sc.stopping_advice(study.snapshot(), ["settled-design"])[0].stop:
            stop = judged(case, study.recommend().inputs) | {"runs": len(study.runs)}
    found = study.recommend()
    stated = [
        [found.risks[limit.text].low / limit.allowed, found.risks[limit.text].high / limit.allowed]
        for limit in case.problem.risk_limits
    ]
    return judged(case, found.inputs) | {"runs": case.budget, "stated": stated, "stop": stop}


def row(name: str, method: str, trials: list[dict[str, Any]], best: float) -> list[Any]:
    def meets(found: dict[str, Any]) -> bool:
        return abs(found["objective"] / best - 1) <= 0.01 and max([0, *found["risks"]]) <= 1.2

    costs = [100 * (found["objective"] / best - 1) for found in trials]
    risks = [max(found["risks"]) for found in trials if found["risks"]]
    stops = [found["stop"] for found in trials if found.get("stop")]
    stopped = f"{len(stops)}, by run {max(stop['runs'] for stop in stops)}" if stops else "0"
    return [
        name,
        METHODS[method],
        trials[0]["runs"],
        f"{np.median(costs):+.2f}% ({max(costs):+.2f}%)",
        f"{min(risks):.2f} to {max(risks):.2f}" if risks else "",
        f"{sum(map(meets, trials))} of {len(trials)}",
        f"{stopped}; {sum(map(meets, stops))} on target" if stops else "",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--problems", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--results", type=Path, default=RESULTS)
    parser.add_argument("--timing", action="store_true", help="Time a suggestion instead.")
    given = parser.parse_args()
    if given.timing:
        headers = ["Problem", "First", "Later, median", "Slowest", "Recommendation", "Peak memory"]
        print(table(headers, timings()))
        return
    lines = given.results.read_text().splitlines() if given.results.exists() else []
    known = {tuple(found["key"]): found for found in map(json.loads, lines)}
    for name in given.problems:
        for method in ("truth", *given.methods):
            count = 1 if method in ("truth", "double-loop") else given.seeds
            applies = method != "double-loop" or CASES[name].problem.risk_limits
            for key in [(name, method, seed) for seed in range(count) if applies]:
                if key not in known:
                    start = time.process_time()
                    known[key] = {"key": key} | trial(CASES[name], method, key[2])
                    known[key]["seconds"] = round(time.process_time() - start, 1)
                    with given.results.open("a") as file:
                        print(json.dumps(known[key]), file=file)
    rows = [
        row(name, method, trials, known[name, "truth", 0]["objective"])
        for name in CASES
        for method in METHODS
        if (trials := [found for key, found in known.items() if key[:2] == (name, method)])
    ]
    headers = ["Problem", "Method", "Runs", "Cost over optimum: median (worst)"]
    print(table([*headers, "Largest risk over its limit", "On target", "Rule says stop"], rows))
    held = [
        low <= risk <= high
        for key, found in known.items()
        for risk, (low, high) in zip(found["risks"], found.get("stated", ()), strict=False)
        if risk > 0.1 and key[1] != "plan"
    ]
    print(f"The stated 95% interval held {sum(held)} of the {len(held)} risks near a limit.")


if __name__ == "__main__":
    main()
