"""Charts of several objectives."""

from collections.abc import Sequence

import numpy as np

from surrogate_app.plots import chart
from surrogate_app.plots.chart import Chart, Layer
from surrogate_core.explore.tradeoffs import Outlook, TradeOffs
from surrogate_core.numerics import Array


def candidate_layers(candidate: Outlook, pair: Sequence[int]) -> list[Layer]:
    mean, std = candidate.mean[list(pair)], candidate.std[list(pair)]
    (x, y), (front_x, front_y) = candidate.centroid[list(pair)], candidate.nearest[list(pair)]
    return [
        chart.ellipse("Two standard deviations", mean, 2 * std, "pending"),
        chart.segments("", x, y, front_x, front_y, "second"),
        chart.runs("Candidate", mean[0], mean[1], "pending"),
        chart.dots("Centroid", x, y, "second", size=7),
    ]


def front_chart(
    trade_offs: TradeOffs,
    pair: Sequence[int],
    region: str,
    predicted: Array,
    candidate: Outlook | None,
    *,
    zoomed: bool,
) -> Chart:
    """Chart two of the objectives. `zoomed` leaves runs far from the front out of view."""
    across, up = pair = list(pair)
    near = trade_offs.on_front if zoomed and trade_offs.on_front.sum() > 1 else slice(None)
    in_view = np.vstack(
        [trade_offs.values[near], predicted, *([candidate.mean] if candidate else [])]
    )
    x_range, y_range = (chart.padded(values, share=0.12) for values in in_view[:, pair].T)
    low, high = np.transpose([x_range, y_range])
    corners = trade_offs.region(region, across, up).reshape(-1, 2, 2).clip(low, high)
    layers = [
        chart.boxes("Improvement", corners[:, 0], corners[:, 1], "criterion"),
        chart.dots("Predicted front", predicted[:, across], predicted[:, up], "criterion", size=5),
        chart.line("Front", *trade_offs.staircase(across, up).T),
        *(candidate_layers(candidate, pair) if candidate else ()),
    ]
    labels = [
        f"{trade_offs.labels[j]} ({'lower' if trade_offs.signs[j] > 0 else 'higher'} is better)"
        for j in pair
    ]
    return Chart("", labels[0], labels[1], layers, x_range=x_range, y_range=y_range)


def hypervolume_chart(volumes: Array) -> Chart:
    count = np.arange(1, len(volumes) + 1)
    steps = chart.line("Hypervolume", count.repeat(2)[1:], volumes.repeat(2)[:-1])
    return Chart("", "Finished runs", "Hypervolume", [steps])


def kinds_of(trade_offs: TradeOffs) -> Array:
    """Return the kind of marker for each run."""
    return np.where(
        trade_offs.on_front, "best", np.where(trade_offs.feasible, "done", "infeasible")
    )


def nearest_to(click: Sequence[float], values: Array, shown: Chart) -> tuple[int, float]:
    """Return the row of (n, 2) `values` nearest a click, and its distance in plot widths."""
    sizes = np.ptp(np.array([shown.x_range, shown.y_range]), axis=1)
    distances = np.append(np.linalg.norm((values - click) / sizes, axis=1), np.inf)
    return int(distances.argmin()), float(distances.min())
