"""The time of a prediction in exported C, at 200 runs and 8 inputs, and its gap from `predict`.

Run `python -m benchmarks.exports`. It needs gcc. Name cases to run only those.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

import surrogate_core as sc
from benchmarks.reporting import table
from benchmarks.responses import RESPONSES, Response
from surrogate_core.export.formats.json_file import kinds_in
from surrogate_core.numerics import Array

RUNS, DESIGNS = 200, 1000
_UNIT = [(0.0, 1.0)] * 8
FUNCTIONS = {name: RESPONSES[name] for name in ("borehole", "robot-arm")} | {
    "kinks": Response(lambda *x: sum(abs(xj - j / 8) for j, xj in enumerate(x)), _UNIT),
    "waves": Response(lambda *x: sum(np.sin((4 + j) * xj) for j, xj in enumerate(x)), _UNIT),
}
SURROGATES = ["kriging:form=plain", "kriging:form=best"]
OTHERS = ["universal-kriging", "ensemble", "rbf", "ls-svr", "polynomial", "mls"]
CASES = [(name, slug) for name in FUNCTIONS for slug in SURROGATES]
CASES += [("borehole", slug) for slug in ("kriging:kernel=power-exponential", *OTHERS)]

# The model is compiled apart, so that nothing can be worked out in advance.
_DRIVER = r"""
#include <stdio.h>
#include <time.h>
int model_predict(const double *, double *), model_std(const double *, double *);
static double x[%(designs)d][8], y[%(designs)d];

/* The quickest of many short rounds is the one that other programs disturbed least. */
static double microseconds(int (*function)(const double *, double *), double seconds)
{
    double best = 1e9;
    for (clock_t end = clock() + seconds * CLOCKS_PER_SEC; clock() < end;)
        for (int first = 0; first < %(designs)d; first += 200) {
            clock_t start = clock();
            for (int i = first; i < first + 200; i++) function(x[i], y + i);
            double taken = (double)(clock() - start) / CLOCKS_PER_SEC * 1e6 / 200;
            best = taken < best ? taken : best;
        }
    return best;
}

int main(void)
{
    if (!fread(x, sizeof x, 1, stdin)) return 1;
    printf("%%g\n", microseconds(model_std, 0.2));
    printf("%%g\n", microseconds(model_predict, 0.7));
    for (int i = 0; i < %(designs)d; i++) printf("%%.17g\n", y[i]);
}
"""


def fitted(function: Callable[[Array], Array], X: Array, method: str) -> sc.Model:
    slug, _, setting = method.partition(":")
    settings = dict([setting.split("=")]) if setting else {}
    return sc.surrogate(slug, **settings).fit(X, function(X), _UNIT)


def measured(model: sc.Model, points: Array) -> list[object]:
    """Return µs for a prediction and for its error, the gap over the spread, and the size in kB."""
    with tempfile.TemporaryDirectory() as folder:
        sc.write_model(model, source := Path(folder, "model.c"), errors=False)
        size = source.stat().st_size / 1000
        lacks_errors = bool(sc.write_model(model, source))
        Path(folder, "driver.c").write_text(_DRIVER % {"designs": len(points)})
        command = ["gcc", "-std=c99", "-O2", "model.c", "driver.c", "-o", "timed", "-lm"]
        subprocess.run(command, cwd=folder, check=True)
        printed = subprocess.check_output([Path(folder, "timed")], input=points.tobytes())
    of_error, of_mean, *found = map(float, printed.split())
    expected = model.predict(points).mean
    gap = float(abs(found - expected).max() / expected.std())
    return [of_mean, None if lacks_errors else of_error, f"{gap:.0e}", round(size)]


def main(wanted: list[str]) -> None:
    rows = []
    for name, method in CASES:
        if not wanted or {name, method} & {*wanted}:
            function = FUNCTIONS[name]
            model = fitted(function, function.plan(RUNS, 0), method)
            kinds = kinds_in(model.predictor.formula()) - {"sum"}
            found = measured(model, function.test_points(DESIGNS))
            rows.append([name, f"`{method}`", ", ".join(sorted(kinds)), *found])
    headers = ["Function", "Surrogate", "Nodes", "Prediction, µs", "Error estimate, µs"]
    print(table([*headers, "Largest gap / spread", "kB"], rows))


if __name__ == "__main__":
    main(sys.argv[1:])
