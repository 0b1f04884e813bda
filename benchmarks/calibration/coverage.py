"""Synthetic calibrations with known true values: how often the 95% intervals hold them."""

from collections.abc import Callable
from typing import Any

import numpy as np

import surrogate_core as sc
from surrogate_core.numerics import Array

Curve = Callable[[Array, Array], Array]


def _decay(p: Array, t: Array) -> Array:
    return p[0] * np.exp(-p[1] * t) + p[2]


def _ringing(p: Array, t: Array) -> Array:
    return p[0] * np.exp(-p[1] * t) * np.cos(p[2] * t)


def _resonance(p: Array, t: Array) -> Array:
    return p[0] / np.hypot(1 - (t / p[1]) ** 2, 2 * p[2] * t / p[1])


def _hardening(p: Array, t: Array) -> Array:
    return p[0] + p[1] * (1 - np.exp(-p[2] * t)) + p[3] * t


def _saturation(p: Array, t: Array) -> Array:
    return p[0] * t / (p[1] + t)


FAMILIES: dict[str, tuple[Curve, list[tuple[float, float]]]] = {
    "decay": (_decay, [(1, 4), (2, 8), (-1, 1)]),
    "ringing": (_ringing, [(0.5, 2), (0.5, 4), (9, 17)]),
    "resonance": (_resonance, [(0.5, 2), (0.35, 0.75), (0.06, 0.25)]),
    "hardening": (_hardening, [(200, 400), (80, 250), (5, 15), (20, 120)]),
    "saturation": (_saturation, [(1, 5), (0.05, 0.5)]),
}
_SOLVER_GRID = np.linspace(0, 1, 101)


def synthetic(number: int) -> dict[str, Any]:
    """Calibrate once, and judge the intervals after three and after six runs an input.

    The truth lies anywhere within the bounds. The noise is 1% to 5% of the curve's spread, and is
    stated in every other trial. The solver has a grid of its own.
    """
    rng, family = np.random.default_rng([2024, number]), list(FAMILIES)[number % len(FAMILIES)]
    curve, bounds = FAMILIES[family]
    truth, times = rng.uniform(*np.transpose(bounds)), rng.random(rng.integers(12, 80))
    noise = rng.uniform(0.01, 0.05) * curve(truth, _SOLVER_GRID).std()
    measured = curve(truth, times) + rng.normal(0, noise, len(times))
    match = sc.Match("y", at=times, measured=measured, noise=noise if number % 2 else None)
    inputs = [sc.Real(f"p{j}", *ends) for j, ends in enumerate(bounds)]
    study, result = sc.Study(sc.Problem(inputs, [match]), number), {"family": family}
    for stage, runs in (("early", 3), ("late", 6)):
        while len(study.runs) < runs * len(inputs):
            for run in study.ask(1 if study.runs else 2 * len(inputs) + 1):
                values = curve(np.array([*run.inputs.values()]), _SOLVER_GRID)
                study.tell(run, {"y": (_SOLVER_GRID, values)})
        found = study.calibration()
        low, high = np.transpose([found.interval(item.name) for item in inputs])
        result |= {
            stage: ((low <= truth) & (truth <= high)).tolist(),
            f"{stage}_settled": found.settled,
        }
    return result | {"false_alarm": not found.explains}
