"""Measures of a set of 95% intervals. The peers run this too, so it is plain NumPy."""

from typing import Any

import numpy as np


def interval_figures(truth: Any, mean: Any, low: Any, high: Any) -> dict[str, float]:
    """Return the measures of the intervals from `low` to `high`, about these means.

    `score` is Gneiting and Raftery's interval score: the width, plus 40 times any miss.
    `excess` is the factor by which the intervals could narrow and still hold 95%.
    """
    # An error this small beside the result is rounding, which no interval needs to cover.
    rounding = 1e-12 * abs(truth).max()
    miss = np.maximum(np.maximum(low - truth, truth - high) - rounding, 0)
    reach = np.where(truth > mean, high - mean, mean - low)
    needed = np.quantile(abs(truth - mean) / np.maximum(reach, 1e-300), 0.95)
    return {
        "count": len(truth),
        "coverage": float(np.mean(miss == 0)),
        "score": float(np.mean(high - low + 40 * miss)),
        "excess": float(1 / max(needed, 1e-9)),
        "error": float(np.sqrt(np.mean((truth - mean) ** 2))),
    }
