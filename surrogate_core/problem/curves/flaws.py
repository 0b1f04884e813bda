"""What is amiss in the runs' curves: early stops, gaps and disorder."""

from collections.abc import Mapping

import numpy as np

from surrogate_core.base.errors import first_few
from surrogate_core.problem.curves.output import Curve
from surrogate_core.problem.curves.values import CurveValues

# A curve that misses less than this share of the others' range is as long as they are.
_SHORT_BY = 0.02


def flaw_notes(
    output: Curve, curves: Mapping[int, CurveValues], only: int | None = None
) -> list[str]:
    """Return a sentence for each kind of flaw among curves by run ID, or in `only` one of them."""
    if not curves:
        return []
    ends = np.array([curve.span for curve in curves.values()])
    first, last = ends[:, 0].min(), ends[:, 1].max()
    found: dict[str, list[str]] = {flaw: [] for flaw in _REMEDIES}
    for run_id in curves if only is None else curves.keys() & {only}:
        curve = curves[run_id]
        x = curve.known[0]
        steps = np.diff(x) if len(x) > 1 else np.zeros(1)
        if last - x[-1] > max(_SHORT_BY * (last - first), 1.5 * steps[-1]):
            found["stops early"].append(f"{run_id} (at {x[-1]:.4g})")
        if x[0] - first > max(_SHORT_BY * (last - first), 1.5 * steps[0]):
            found["starts late"].append(f"{run_id} (at {x[0]:.4g})")
        if np.isnan(curve.y[(x[0] < curve.x) & (curve.x < x[-1])]).any() or curve.gaps.any():
            found["has gaps"].append(str(run_id))
        if curve.was_unsorted:
            found["was unsorted"].append(str(run_id))
        if len(x) < len(curve.x) - curve.missing:
            found["repeats positions"].append(str(run_id))
    words = {"along": output.along, "first": first, "last": last}
    return [
        f"The curve {output.name} {flaw} in run{'s' * (len(runs) > 1)} {first_few(runs, 6)}. "
        + _REMEDIES[flaw].format(**words)
        for flaw, runs in found.items()
        if runs
    ]


_REMEDIES = {
    "stops early": "Others reach {along} = {last:.4g}. It is used as far as it goes, in its "
    "features too.",
    "starts late": "Others start at {along} = {first:.4g}. It is used from where it starts.",
    "has gaps": "The points that it has are used, and its features bridge the gaps with lines.",
    "was unsorted": "Its points were sorted by {along}. A loop needs two curves, out and back.",
    "repeats positions": "Values at the same {along} are averaged.",
}
