"""Chances that follow from a prediction, and the one way in which they are printed."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.problem.limits import Limit
from surrogate_core.surrogates.model import Prediction


def chance_text(chance: float, decimals: int = 0) -> str:
    """Return a chance in words. A model is never certain, so this is never 0% or 100%.

    Examples
    --------
    >>> [chance_text(chance) for chance in (0.0, 0.404, 0.996)]
    ['under 1%', '40%', 'over 99%']
    """
    if np.isnan(chance):
        return "unknown"
    return (
        "over 99%" if chance > 0.99 else f"{chance:.{decimals}%}" if chance >= 0.01 else "under 1%"
    )


def merged_ranges(limits: Iterable[Limit]) -> list[Limit]:
    """Return one limit for each quantity, as two limits on one quantity are not independent."""
    merged: dict[str, Limit] = {}
    for limit in limits:
        key = limit.quantity.bare_name or limit.quantity.text.strip()
        first = merged.get(key, limit)
        merged[key] = replace(
            first, low=max(first.low, limit.low), high=min(first.high, limit.high)
        )
    return list(merged.values())


def log_chance_between(prediction: Prediction, low: float, high: float) -> Array:
    """Return the log chance of a result in this range. Without an error estimate it is 0 or −∞."""
    if prediction.spread is None or low >= high:
        return np.where((low < prediction.mean) & (prediction.mean <= high), 0.0, -np.inf)
    with np.errstate(invalid="ignore"):
        chance = prediction.log_chance_between(low, high)
    return np.where(np.isnan(chance), -np.inf, chance)
