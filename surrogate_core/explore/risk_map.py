"""The scatter of two inputs over the edge of a limit, as arrays in the user's units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from surrogate_core.models.models import Models
from surrogate_core.models.risk.estimate import Risk
from surrogate_core.models.risk.limit_state import LimitState
from surrogate_core.numerics import Array
from surrogate_core.problem.runs import State
from surrogate_core.problem.scatter.events import Event
from surrogate_core.problem.scatter.joint import Scattering

_GRID, _LEAST_REACH, _MOST_REACH = 101, 3.6, 7.5


@dataclass(frozen=True)
class RiskMap:
    """The plane of the two inputs that carry most of a risk. Positions are (n, 2) arrays.

    margins: (y, x), negative where the predictions fail.
    scores: (y, x), the same in standard errors of the models.
    rings: the contours of the scatter at 1, 2, ... deviations, with rows of NaN between them.
    is_slice: other inputs scatter too, and are held at the likeliest failing case.
    """

    names: tuple[str, str]
    x: Array
    y: Array
    margins: Array
    scores: Array
    rings: Array
    nominal: Array
    cases: Array
    runs: Array
    is_slice: bool


def risk_map(
    models: Models, events: Sequence[Event], point: Array, scattering: Scattering, risk: Risk
) -> RiskMap | None:
    """Return the map of a risk of these events, or None without two inputs or any edge."""
    used = [name for name in (*risk.shares, *scattering.names) if risk.design[name] is not None]
    leading = list(dict.fromkeys(used))[:2]
    if len(leading) < 2 or not risk.regions:
        return None
    first, second = sorted(leading, key=scattering.names.index)
    encoding, state = models.encoding, LimitState.of(models, events, point, scattering)
    farthest = max((region.distance for region in risk.regions), default=0.0)
    reach = float(np.clip(farthest + 1.3, _LEAST_REACH, _MOST_REACH))
    angles = np.append(np.linspace(0, 2 * np.pi, 91), np.nan)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    pair = _pair(scattering, first, second)

    def positions(u: Array) -> Array:
        return np.column_stack(list(pair.values(np.nan_to_num(u), risk.design).values())) + 0 * u

    outer = positions(reach * circle[:-1])
    x, y = np.linspace(outer.min(axis=0), outer.max(axis=0), _GRID).T
    is_slice = len(scattering) > 2
    held = encoding.encode([risk.case]) if is_slice and risk.case else point[None]
    points = np.repeat(held, _GRID**2, axis=0)
    for name, values in zip((first, second), np.meshgrid(x, y), strict=True):
        points[:, encoding.columns[name]] = encoding.encode_input(name, values.ravel())
    margins = state.margins_at(points)
    # Limits have their own units, and a contour of their least needs them on one scale.
    margins /= np.nanstd(margins, axis=1, keepdims=True) + 1e-300
    cases = [region.case for region in risk.regions[: 1 if is_slice else None]]
    is_plane = len(encoding.varied) == 2
    runs = [run.inputs for run in models.runs if run.state == State.DONE and is_plane]
    nominal, failing, made = (
        np.array([[design[first], design[second]] for design in designs], float).reshape(-1, 2)
        for designs in ([risk.design], cases, runs)
    )
    return RiskMap(
        (first, second),
        x,
        y,
        np.fmin.reduce(margins).reshape(_GRID, _GRID),
        state.verdicts(points).scores.reshape(_GRID, _GRID),
        positions(np.vstack([radius * circle for radius in range(1, int(reach) + 1)])),
        nominal,
        failing,
        made,
        is_slice,
    )


def _pair(scattering: Scattering, *names: str) -> Scattering:
    """Return the joint scatter of two of the inputs."""
    rows = [scattering.names.index(name) for name in names]
    factor = scattering.cholesky[rows]
    distributions = tuple(scattering.distributions[row] for row in rows)
    return Scattering(
        names, distributions, scattering.uncertain, np.linalg.cholesky(factor @ factor.T)
    )
