"""Studies of known functions on the unit cube."""

import numpy as np
from scipy.stats import qmc

import surrogate_core as sc

NAMES = "abcde"


def study_of(points, values, **problem):
    names = NAMES[: points.shape[1]]
    inputs = [sc.Real(name, 0, 1) for name in names]
    study = sc.Study(sc.Problem(inputs, [sc.Minimize("y")], **problem))
    with study.change("Load"):
        for point, value in zip(points, values, strict=True):
            study.add(dict(zip(names, point.tolist(), strict=True)), {"y": value})
    return study


def plan(runs, inputs, seed=0):
    return qmc.LatinHypercube(inputs, seed=seed).random(runs)


def smooth(points):
    return 10 + np.sin(3 * points[:, 0]) + 2 * points[:, 1] ** 2 + 3 * points[:, 0] * points[:, -1]


def one_at_a_time(inputs=3):
    steps = [(j, x) for j in range(inputs) for x in np.linspace(0, 1, 8)]
    return np.array([np.where(np.arange(inputs) == j, x, 0.5) for j, x in steps])
