"""Writes assets/airfoil_runs.csv: a plan of Hicks–Henne airfoils at 20°, run with XFOIL."""

import csv

from benchmarks.reporting import ROOT
from surrogate_core import Study
from surrogate_core.evaluators import RunFailed
from surrogate_core.testbed.airfoils import hicks_henne


def main() -> None:
    example = hicks_henne(angle=20)
    rows = []
    for run in Study(example.problem, seed=0).ask(80):
        design = {name: round(value, 5) for name, value in run.inputs.items()}
        try:
            result = {"lift_to_drag": round(example.evaluate(design)["lift_to_drag"], 3)}
        except RunFailed as failure:
            result = {"note": failure.reason}
        rows.append({"run_id": run.id} | design | result)
    with (ROOT / "assets/airfoil_runs.csv").open("w", newline="") as file:
        headers = ["run_id", *example.problem.input_names, "lift_to_drag", "note"]
        writer = csv.DictWriter(file, headers, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    main()
