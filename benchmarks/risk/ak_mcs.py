"""Plain AK-MCS (Echard, Gayton and Lemaire 2011), on the textbook's Gaussian Kriging.

It begins with 12 random cases, runs the case with the least U = |mean| / error, and stops when U is
at least 2 everywhere. It chooses among 100,000 cases, and counts failures among a million.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

import surrogate_core as sc
from benchmarks.risk.problems import Case


def trial(case: Case, seed: int, counts: Sequence[int]) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    population = np.column_stack([each.rvs(10**6, random_state=rng) for each in case.distributions])
    cases, rows = population[:100_000], list(range(12))
    bounds = np.column_stack([cases.min(axis=0), cases.max(axis=0)])
    surrogate = sc.Kriging(kernel="gaussian", noise=0.0, prior=False, calibrate=False)
    risks, stopped = {}, None
    while len(rows) <= max(counts):
        model = surrogate.fit(cases[rows], case.function(*cases[rows].T), bounds=bounds)
        if len(rows) in counts:
            blocks = np.split((population - bounds[:, 0]) / np.ptp(bounds, axis=1), 250)
            means = model.transform.inverse(np.concatenate(list(map(model.predictor.mean, blocks))))
            risks[str(len(rows))] = [None, float((means < 0).mean()), None]
        predicted = model.predict(cases)
        scores = abs(predicted.mean) / np.maximum(predicted.std, 1e-300)
        scores[rows] = np.inf
        if stopped is None and scores.min() >= 2:
            stopped = len(rows)
        rows.append(int(scores.argmin()))
    return {"risks": risks, "stopped": stopped}
