"""What the Trade-offs tab computes in a job."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate_app.plots import markers
from surrogate_app.plots.many_columns.coordinates import Coordinates
from surrogate_app.plots.many_columns.parallel import MOST_INPUTS
from surrogate_core.explore.tradeoffs import Outlook, TradeOffs
from surrogate_core.numerics import Array
from surrogate_core.problem.runs import Run, State
from surrogate_core.search.snapshot import Snapshot

# The region of improvement has too many boxes beyond this.
_MOST_OBJECTIVES = 4
_MOST_CANDIDATES = 12
# Distances in the unit cube: within the first two designs are the same, and within the second a
# predicted design is too near a run to be worth proposing.
_SAME, _TOO_NEAR = 1e-6, 1e-3


@dataclass(frozen=True)
class Candidate:
    """A design to describe. If it has a `run` already, it cannot be added again."""

    design: dict[str, Any] | None = None
    run: Run | None = None
    outlook: Outlook | None = None


@dataclass(frozen=True)
class Front:
    """What depends on the runs alone. `rows` are those of the runs that are drawn."""

    trade_offs: TradeOffs
    rows: list[int]
    coordinates: Coordinates
    hypervolumes: Array
    predicted: Array
    predicted_points: Array

    @classmethod
    def of(cls, snapshot: Snapshot) -> "Front":
        found = TradeOffs.of(snapshot)
        predicted = found.predicted_front()
        kept = {run.id for run in markers.thinned(found.runs, {run.id for run in snapshot.best()})}
        rows = [row for row, run in enumerate(found.runs) if run.id in kept]
        coordinates = Coordinates.of(
            snapshot.encoding,
            [found.runs[row] for row in rows],
            [item.name for item in snapshot.encoding.varied[:MOST_INPUTS]],
            dict(zip(found.labels, found.values[rows].T, strict=True)),
        )
        return cls(found, rows, coordinates, found.hypervolumes(), *predicted)

    def candidate(self, design: dict[str, Any] | None, region: str) -> Candidate:
        """Describe `design`, or else the most promising pending run or new predicted design."""
        snapshot = self.trade_offs.snapshot
        points = snapshot.encoding.encode([design]) if design else self._proposals()
        if design and (run := _run_at(snapshot, points[0])) and run.state != State.PENDING:
            return Candidate(design, run)
        if not len(points) or len(self.trade_offs.labels) > _MOST_OBJECTIVES:
            return Candidate(design, _run_at(snapshot, points[0]) if design else None)
        points = points[:: 1 + len(points) // _MOST_CANDIDATES]
        outlooks = [self.trade_offs.candidate(point, region) for point in points]
        best = int(np.argmax([outlook.improvement for outlook in outlooks]))
        chosen = snapshot.encoding.decode(points)[best]
        return Candidate(chosen, _run_at(snapshot, points[best]), outlooks[best])

    def _proposals(self) -> Array:
        snapshot = self.trade_offs.snapshot
        if len(pending := snapshot.points_in(State.PENDING)):
            return pending
        predicted = self.predicted_points
        gaps = np.array([_distances(snapshot, point).min() for point in predicted])
        return predicted[gaps > _TOO_NEAR]


def _distances(snapshot: Snapshot, point: Array) -> Array:
    return np.linalg.norm(snapshot.points - point, axis=1)


def _run_at(snapshot: Snapshot, point: Array) -> Run | None:
    """Return the latest run at a design. A run at a cheaper level of accuracy does not count."""
    same = [snapshot.runs[row] for row in np.flatnonzero(_distances(snapshot, point) < _SAME)]
    return next((run for run in reversed(same) if run.fidelity == snapshot.levels[-1]), None)
