"""What the Trade-offs tab computes in a job."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate_app.plots import markers
from surrogate_app.plots.parallel import Coordinates
from surrogate_core.explore.tradeoffs import Outlook, TradeOffs
from surrogate_core.numerics import Array
from surrogate_core.problem.runs import State
from surrogate_core.search.snapshot import Snapshot

# The region of improvement has too many boxes beyond this.
_MOST_OBJECTIVES = 4
_MOST_CANDIDATES = 12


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
        return cls(found, rows, Coordinates.of(found, rows), found.hypervolumes(), *predicted)

    def candidate(self, design: dict[str, Any] | None, region: str) -> tuple[Any, Outlook | None]:
        """`design`, or else the most promising pending run or predicted design; and its outlook."""
        snapshot, predicted = self.trade_offs.snapshot, self.predicted_points
        points = snapshot.encoding.encode([design]) if design else snapshot.points_in(State.PENDING)
        points = points if len(points) else predicted
        if not len(points) or len(self.trade_offs.labels) > _MOST_OBJECTIVES:
            return design, None
        points = points[:: 1 + len(points) // _MOST_CANDIDATES]
        outlooks = [self.trade_offs.candidate(point, region) for point in points]
        best = np.argmax([one.improvement for one in outlooks])
        return snapshot.encoding.decode(points)[best], outlooks[best]
