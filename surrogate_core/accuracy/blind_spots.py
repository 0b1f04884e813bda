"""What a set of runs cannot show, however well a model predicts each of them from the others.

Every check compares the runs with the probes, so limits, mixtures and inputs with two levels raise
no false alarm.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from surrogate_core.accuracy.space import Layout
from surrogate_core.base.errors import first_few
from surrogate_core.numerics import Array
from surrogate_core.numerics.measures import rms
from surrogate_core.problem.encoding import Encoding

SPREAD_OUT = "Add runs spread over the bounds"
_FEWEST_RUNS = 6
# A share of an input's designs that may lie beyond the runs, and the widest gap to a run's value.
_UNREACHED, _WIDEST_GAP = 0.25, 0.35
# An effect is untested if all the runs together tell less of it than this many random runs do.
_LEAST_INFORMATION = 0.25
# Only an input with about three levels leaves a gap as wide as this.
COARSE_GAP = 0.2
_MOST_PAIRED = 40
_MOST_ROWS = 2000


@dataclass(frozen=True)
class BlindSpot:
    """`reason` is a clause, and `remedy` a sentence without its full stop."""

    reason: str
    remedy: str = SPREAD_OUT


TOO_FEW_RUNS = BlindSpot("there are too few runs for a test")


def blind_spots(encoding: Encoding, layout: Layout) -> list[BlindSpot]:
    """Return what the runs leave untested, with the most basic first."""
    if layout.share_run == 1:
        return []
    places, runs = layout.cluster_count, len(layout.points)
    if places < max(_FEWEST_RUNS, len(encoding.varied) + 2):
        if runs > 2 * places:
            return [BlindSpot("the runs are bunched in a few places")]
        return [TOO_FEW_RUNS]
    found = list(_in_single_inputs(encoding, layout))
    rows = np.unique(layout.points, axis=0)
    if len(rows) > _MOST_ROWS:
        rows = layout.centres
    return (
        found
        or list(_moved_together(encoding, rows, layout.probes))
        or list(_untested_pairs(encoding, rows, layout.probes))
    )


def widest_gap(encoding: Encoding, layout: Layout) -> float:
    """Return how far a number between the runs' values can lie from them, over its range."""
    columns = np.flatnonzero(encoding.numeric)
    return max((_gap(layout.points[:, j], layout.probes[:, j]) for j in columns), default=0.0)


def coarse_bends(
    encoding: Encoding, layout: Layout, predict: Callable[[Array], Array]
) -> dict[str, float]:
    """Return how far the prediction bends along each input that was run at about three levels.

    That is the RMS distance of the middle from the chord. Three levels show that a response bends,
    but not whether as a parabola, a corner or a wall.
    """
    bends = {}
    for name, columns in encoding.columns.items():
        j, values = columns.start, layout.points[:, columns.start]
        if encoding.numeric[j] and _gap(values, layout.probes[:, j]) > COARSE_GAP:
            moved = np.tile(layout.centres[:64], (3, 1, 1))
            moved[:, :, j] = np.linspace(values.min(), values.max(), 3)[:, None]
            low, middle, high = map(predict, moved)
            bends[name] = rms(np.nan_to_num(middle - (low + high) / 2))
    return bends


def _in_single_inputs(encoding: Encoding, layout: Layout) -> Iterator[BlindSpot]:
    unreached, two_levels = [], []
    # A few random runs leave the ends of a range empty by chance.
    allowed = max(_UNREACHED, min(5 / layout.cluster_count, 0.45))
    for item in encoding.varied:
        columns = encoding.columns[item.name]
        runs, probes = layout.points[:, columns], layout.probes[:, columns]
        outside = (probes < runs.min(axis=0) - 0.01) | (probes > runs.max(axis=0) + 0.01)
        if item.options:
            if outside.any():
                tried = set(encoding.values(layout.points)[item.name].tolist())
                untried = first_few(str(choice) for choice in item.options if choice not in tried)
                yield BlindSpot(f"no run has {item.name} = {untried}", "Add runs with each choice")
        elif outside.mean() > allowed:
            unreached.append(item.name)
        elif _gap(runs[:, 0], probes[:, 0]) > _WIDEST_GAP:
            two_levels.append(item.name)
    if unreached:
        reason = f"the runs cover only part of the range of {first_few(unreached)}"
        yield BlindSpot(reason, f"{SPREAD_OUT}, or narrow the bounds")
    if two_levels:
        reason = f"no run lies mid-range in {first_few(two_levels)}, so curvature cannot show"
        yield BlindSpot(reason, "Add runs in between, or allow only the values that were run")


def _gap(values: Array, probes: Array) -> float:
    levels = np.unique(values)
    inside = probes[(levels[0] < probes) & (probes < levels[-1])]
    above = np.searchsorted(levels, inside)
    return float(np.minimum(levels[above] - inside, inside - levels[above - 1]).max(initial=0.0))


def _moved_together(encoding: Encoding, points: Array, probes: Array) -> Iterator[BlindSpot]:
    """Find a direction in which the designs vary and the runs hardly do."""
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(probes.T, bias=True)))
    free = variances > 1e-3 * variances.max()
    if len(points) < free.sum() + 4 or not free.any():
        return
    whitening = axes[:, free] / np.sqrt(variances[free])
    whitened = (points - points.mean(axis=0)) @ whitening
    information, directions = np.linalg.eigh(whitened.T @ whitened)
    if information[0] < _LEAST_INFORMATION:
        loads = abs(whitening @ directions[:, 0])
        strong = loads > 0.3 * loads.max()
        names = [name for name, columns in encoding.columns.items() if strong[columns].any()]
        reason = f"{first_few(names)} moved together in the runs, so their effects are mixed up"
        yield BlindSpot(reason, "Add runs that vary them separately")


def _untested_pairs(encoding: Encoding, points: Array, probes: Array) -> Iterator[BlindSpot]:
    """Find the pairs of inputs whose product the runs cannot tell from their separate effects."""
    pairs = list(combinations(list(encoding.columns)[:_MOST_PAIRED], 2))
    untested = []
    for pair in pairs:
        columns = [encoding.columns[name] for name in pair]
        seen = _interaction_squares(points, *columns)
        # No product of two centred columns has a mean square above 1/16.
        if seen >= _LEAST_INFORMATION * math.prod(part.stop - part.start for part in columns) / 16:
            continue
        usual = _interaction_squares(probes, *columns) / len(probes)
        if usual > 1e-4 and seen < _LEAST_INFORMATION * usual:
            untested.append(" × ".join(pair))
    if untested:
        reason = f"the runs cannot show the interaction {first_few(untested)}"
        if len(untested) == len(pairs):
            reason = "changing one input at a time hides interactions"
        yield BlindSpot(reason, "Add runs that change several inputs at once")


def _interaction_squares(points: Array, first: slice, second: slice) -> float:
    a, b = points[:, first], points[:, second]
    products = (a[:, :, None] * b[:, None, :]).reshape(len(points), -1)
    separate = np.column_stack([np.ones(len(points)), a, b])
    return float(((products - separate @ np.linalg.lstsq(separate, products)[0]) ** 2).sum())
