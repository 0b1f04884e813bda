"""`python -m benchmarks.risk.timing`: a risk and a suggestion at 100 runs and 10 inputs."""

import resource

import numpy as np

from benchmarks.reporting import cpu_seconds, table
from benchmarks.risk.ours import advance, study_of
from benchmarks.risk.problems import NORMAL, Case, gumbel, lognormal

# It is no polynomial, so that Kriging and its error are used in full.
CASE = Case(
    np.nan,
    [*[NORMAL] * 4, *[lognormal(1, 0.2)] * 3, *[gumbel(1, 0.3)] * 3],
    lambda *x: 14 - sum(x) - np.sin(x[0] * x[4]) - 0.3 * np.hypot(x[1], x[7]),
)

if __name__ == "__main__":
    study = study_of(CASE, 0)
    for run in study.ask(98):
        study.tell(run, {"g": float(CASE.function(*run.inputs.values()))})
    advance(study, CASE, 99)
    suggestion = cpu_seconds(lambda: advance(study, CASE, 100))[0]
    risk = cpu_seconds(lambda: study.risk("g < 0"))[0]
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        table(
            ["Risk, with its fit (s)", "Suggestion (s)", "Peak memory (MB)"],
            [[risk, suggestion, megabytes]],
        )
    )
