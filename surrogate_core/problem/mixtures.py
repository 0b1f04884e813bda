"""Inputs that are the parts of a whole, as in the limit `a + b + c == 100`."""

from dataclasses import dataclass

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.problem.definition import Problem


@dataclass(frozen=True)
class Mixture:
    """The components' names, their lower bounds, and what they add up to."""

    names: tuple[str, ...]
    lows: tuple[float, ...]
    total: float

    def amounts(self, shares: Array) -> Array:
        """Return (n, components) amounts that divide what the lower bounds leave by `shares`."""
        return self.lows + shares * (self.total - sum(self.lows))


def mixture_of(problem: Problem) -> Mixture | None:
    """Return the first limit that fixes a plain sum of chosen inputs, as a mixture."""
    for limit in problem.input_limits:
        used = limit.quantity.names
        if limit.low != limit.high or not set(used) <= set(problem.input_names):
            continue
        items = [item for item in problem.inputs if item.name in used]
        lows = {item.name: item.bounds[0] for item in items if item.bounds}
        held = {item.name: item.held_value for item in items if not item.bounds}
        if len(lows) < 2 or None in held.values():
            continue
        probes = np.random.default_rng(0).random((len(lows), 4))
        values = limit.quantity(held | dict(zip(lows, probes, strict=True)))
        sums = probes.sum(axis=0)
        slope = (values[1] - values[0]) / (sums[1] - sums[0])
        offset = values[0] - slope * sums[0]
        if slope and np.allclose(values, offset + slope * sums):
            total = float(f"{(limit.low - offset) / slope:.10g}")
            return Mixture(tuple(lows), tuple(lows.values()), total)
    return None
