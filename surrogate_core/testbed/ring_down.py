"""A calibration: a spring and damper, from a record of how their mass rings down."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.problem.curves.output import Curve
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.inputs import Real
from surrogate_core.problem.matches import Match
from surrogate_core.testbed.base import Example

# The measurement is made from these values, with normal noise of NOISE millimetres.
TRUE_VALUES = {"stiffness": 1040.0, "damping": 11.0, "release": 9.6}
NOISE = 0.3
_MASS = 2.0
_SIMULATED_TIMES, _MEASURED_TIMES = np.linspace(0, 0.8, 161), np.arange(1, 61) / 80


def displacement(inputs: Mapping[str, Any], times: Array) -> Array:
    """Return the motion of the mass, let go from rest at `release`."""
    decay = inputs["damping"] / (2 * _MASS)
    frequency = np.sqrt(inputs["stiffness"] / _MASS - decay**2 + 0j)
    swing = np.cos(frequency * times) + decay * times * np.sinc(frequency * times / np.pi)
    return inputs["release"] * np.exp(-decay * times) * swing.real


def _simulate(inputs: Mapping[str, Any]) -> dict[str, Any]:
    return {"displacement": (_SIMULATED_TIMES, displacement(inputs, _SIMULATED_TIMES))}


def _measurement() -> Match:
    noise = np.random.default_rng(3).normal(0, NOISE, len(_MEASURED_TIMES))
    measured = displacement(TRUE_VALUES, _MEASURED_TIMES) + noise
    return Match("displacement", at=_MEASURED_TIMES, measured=measured.round(2))


RING_DOWN = Example(
    "ring-down",
    "Spring and damper (match a measurement)",
    "Find a stiffness, a damping and a release from a noisy, made-up record of the motion.",
    Problem(
        [Real("stiffness", 600, 1600), Real("damping", 2, 30), Real("release", 5, 15)],
        [_measurement()],
        outputs=[Curve("displacement", along="time")],
        units={
            "stiffness": "N/m",
            "damping": "N s/m",
            "release": "mm",
            "displacement": "mm",
            "time": "s",
        },
    ),
    solver=_simulate,
)
