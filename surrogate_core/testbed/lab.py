"""A physical experiment: noisy results, a shift from day to day, and humidity that nobody sets."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.inputs import Block, Measured, Real
from surrogate_core.problem.objectives import Maximize
from surrogate_core.problem.outputs import Output
from surrogate_core.testbed.base import Example

_RANGES = {"temperature": (60, 100), "time": (20, 60), "catalyst": (1, 3)}
_DAY_SHIFTS = {1: -1.5, 2: 1.5}
_USUAL_HUMIDITY = 45.0


def _yield(columns: Mapping[str, Any]) -> dict[str, Array]:
    hot, long, dose = (
        2 * (np.asarray(columns[name], dtype=float) - low) / (high - low) - 1
        for name, (low, high) in _RANGES.items()
    )
    surface = 78 + 6 * hot + 4 * long + 2 * dose - 7 * hot**2 - 4 * long**2 - 3 * dose**2
    damp = np.nan_to_num(np.array(columns["humidity"], dtype=float) - _USUAL_HUMIDITY)
    shifts = np.array([_DAY_SHIFTS.get(day, 0.0) for day in columns["day"]])
    return {"yield": surface - 3 * hot * long - 0.12 * damp + shifts}


def _conditions(rng: np.random.Generator) -> dict[str, Any]:
    return {"humidity": float(round(rng.normal(_USUAL_HUMIDITY, 9))), "day": 3}


def _central_composite() -> list[dict[str, Any]]:
    """Return the corners on the first day and the axial runs on the second, each with centres."""
    centres = np.zeros((3, 3))
    corners, axial = (
        2.0 * np.indices((2, 2, 2)).reshape(3, -1).T - 1,
        np.kron(np.eye(3), [[-1], [1]]),
    )
    low, high = np.array(list(_RANGES.values())).T
    return [
        dict(zip(_RANGES, (low + (coded + 1) / 2 * (high - low)).tolist(), strict=True))
        | {"day": day}
        for day, part in enumerate((corners, axial), 1)
        for coded in np.vstack([centres, part])
    ]


REACTION = Example(
    "reaction",
    "Reaction yield (a lab campaign)",
    "Twenty noisy runs over two days, with the humidity recorded.",
    Problem(
        [
            *(Real(name, *ends) for name, ends in _RANGES.items()),
            Measured("humidity", _USUAL_HUMIDITY),
            Block("day"),
        ],
        [Maximize("yield")],
        outputs=[Output("yield", 0, 100)],
        units={
            "temperature": "°C",
            "time": "min",
            "catalyst": "mol%",
            "humidity": "%",
            "yield": "%",
        },
        resolutions={"temperature": 1, "time": 1, "catalyst": 0.1},
    ),
    _yield,
    noise=0.8,
    start=_central_composite(),
    conditions=_conditions,
)
