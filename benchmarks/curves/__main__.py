"""Curve error and band coverage beside the peer: `python -m benchmarks.curves --seeds 3`."""

import argparse
import json
import time
from pathlib import Path

import numpy as np

import surrogate_core as sc
from benchmarks.curves import peer
from benchmarks.curves.cases import CASES, Case
from surrogate_core.numerics import Array

_CACHE = Path(__file__).parents[1] / "results" / "curves-peer.json"


def nrmse(truth: Array, predicted: Array) -> float:
    """Return the RMS error over the RMS distance of the true curves from their mean curve."""
    return float(np.sqrt(np.mean((predicted - truth) ** 2) / truth.var(axis=0).mean()))


def study_of(designs: Array, curves: list[tuple[Array, Array]]) -> sc.Study:
    inputs = [sc.Real(f"x{j}", 0, 1) for j in range(designs.shape[1])]
    study = sc.Study(sc.Problem(inputs, outputs=[sc.Curve("y")]))
    with study.change("Add the runs"):
        for design, curve in zip(designs, curves, strict=True):
            study.add(dict(zip(study.problem.input_names, design, strict=True)), {"y": curve})
    return study


def ours(case: Case, seed: int) -> tuple[float, float, float, str]:
    """Return the error, the share of new points inside the 95% bands, the seconds and the form."""
    study, (designs, truth, seen) = study_of(*case.training(seed)), case.testing(seed)
    began = time.process_time()
    fit = study.snapshot().models.curve("y")
    seconds = time.process_time() - began
    found = study.predict("y", designs, at=case.grid)
    (low, high), slack = found.interval(0.95), 1e-12 * abs(truth).max()
    held = float(np.mean((low - slack <= seen) & (seen <= high + slack)))
    return nrmse(truth, found.mean), held, seconds, fit.description


def peers(name: str, seed: int) -> float:
    """Return the peer's error with whichever kernel does better on the new designs."""
    cache = json.loads(_CACHE.read_text()) if _CACHE.exists() else {}
    if (key := f"{name} / {seed}") not in cache:
        case = CASES[name]
        designs, truth, _ = case.testing(seed)
        cache[key] = {
            kernel: nrmse(truth, peer.predict(kernel, *case.training(seed), case.grid, designs))
            for kernel in peer.KERNELS
        }
        _CACHE.write_text(json.dumps(cache, indent=0, sort_keys=True) + "\n")
    return float(min(cache[key].values()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--cases", nargs="*", default=list(CASES), choices=list(CASES))
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    print(
        "| Curves | Inputs | Runs | Ours | Peer | Ratio | Worst ratio | Bands hold "
        "| Fit [s] | Form |"
    )
    print("|---" * 10 + "|")
    for name in options.cases:
        case = CASES[name]
        errors, held, seconds, forms = zip(*(ours(case, seed) for seed in seeds), strict=True)
        others = np.array([peers(name, seed) for seed in seeds])
        own, other = (float(np.exp(np.log(values).mean())) for values in (errors, others))
        cells = [name, case.inputs, case.runs, f"{own:.2g}", f"{other:.2g}", f"{own / other:.2f}"]
        cells += [f"{max(errors / others):.2f}", f"{np.mean(held):.1%}", f"{np.mean(seconds):.1f}"]
        print("|", " | ".join(map(str, [*cells, forms[0]])), "|", flush=True)


if __name__ == "__main__":
    main()
