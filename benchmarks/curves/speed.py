"""The time and memory for 500 runs of 5,000 points: `python -m benchmarks.curves.speed`."""

import resource
import sys
import tempfile
from pathlib import Path

import numpy as np

import surrogate_core as sc
from benchmarks.curves.__main__ import nrmse, study_of
from benchmarks.curves.cases import Case, heating, resonance
from benchmarks.reporting import cpu_seconds, table
from surrogate_app.views.profiler.curves import ProfiledCurves

CASES = {
    "resonance": Case(resonance, 3, np.linspace(0.2, 3, 5000), runs=500),
    "own-grids": Case(resonance, 3, np.linspace(0.2, 3, 5000), runs=500, flaw="grids"),
    "early-stops": Case(heating, 8, np.linspace(0, 1, 5000), runs=500, flaw="short"),
}


def main(name: str = "resonance") -> None:
    """Measure one case, as the peak memory is that of the whole process."""
    case = CASES[name]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "curves.study")
        study_of(*case.training(0)).backup(path)
        opening, snapshot = cpu_seconds(lambda: sc.Study.open(path).snapshot())
        size = path.stat().st_size
    fitting, fit = cpu_seconds(lambda: snapshot.models.curve("y"))
    designs, truth, _ = case.testing(0, 50)
    found, curves = fit.predict(designs, case.grid), ProfiledCurves(lambda action: action, print)
    low, high = found.interval()

    def redraw(design: np.ndarray) -> float:
        named = dict(zip(snapshot.problem.input_names, design, strict=True))
        return cpu_seconds(lambda: curves.show(snapshot, curves.profile(snapshot, named)))[0]

    figures = {
        "File [MB]": size / 1e6,
        "Open [s]": opening,
        "Fit [s]": fitting,
        "Redraw [s]": float(np.median([redraw(design) for design in designs[:7]])),
        "Peak memory [MB]": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        "NRMSE": nrmse(truth, found.mean),
        "Bands hold": float(np.mean((low <= truth) & (truth <= high))),
        "Form": fit.description,
    }
    print(table(["Curves", *figures], [[name, *figures.values()]]))


if __name__ == "__main__":
    main(*sys.argv[1:])
