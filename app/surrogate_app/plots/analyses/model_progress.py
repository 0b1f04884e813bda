"""Each output's error against the runs, and where the worst is expected to meet the target."""

import numpy as np

from surrogate_app.plots import chart
from surrogate_app.plots.chart import Chart
from surrogate_core.advice.model_progress import ModelProgress

_COLOURS = ("prediction", "second", "criterion", "truth")
_LEAST_SHOWN = 1e-6


def progress_chart(progress: ModelProgress) -> Chart:
    """Chart the outputs with the largest errors. The vertical axis is in powers of ten."""
    names = sorted(progress.errors, key=lambda name: -progress.errors[name])[: len(_COLOURS)]
    target, layers = np.log10(max(progress.target, _LEAST_SHOWN)), []
    counts, heights = [*progress.history], [target]
    for name, colour in zip(names, _COLOURS, strict=False):
        known = {runs: errors[name] for runs, errors in progress.history.items() if name in errors}
        x, y = np.array([*known]), np.log10(np.maximum([*known.values()], _LEAST_SHOWN))
        layers += [chart.line(name, x, y, colour), chart.dots("", x, y, colour)]
        heights += y.tolist()
    layers.append(chart.level("Target", target, "failed"))
    if progress.runs_needed:
        counts.append(progress.runs + progress.runs_needed)
        ends = [np.log10(progress.nrmse), target]
        layers.append(chart.line("At the rate so far", counts[-2:], ends, _COLOURS[0], "dotted"))
        layers.append(chart.rings("", counts[-1], target, _COLOURS[0]))
    least, most = chart.padded(heights, min(heights) - 0.15, max(heights) + 0.15)
    return Chart(
        "",
        "Runs with results",
        "Error, as a share of the spread",
        layers,
        x_range=chart.padded(counts, counts[0] - 1, counts[-1] + 1, share=0.04),
        y_range=(least, most),
        x_ticks={float(count): str(count) for count in counts},
        y_ticks=_percent_ticks(least, most),
    )


def _percent_ticks(least: float, most: float) -> dict[float, str]:
    span = most - least
    steps = (1,) if span > 2.5 else (1, 2, 5) if span > 0.9 else (1, 1.5, 2, 3, 5, 7)
    shares = [step * 10.0**power for power in range(-7, 3) for step in steps]
    return {
        float(np.log10(share)): f"{np.format_float_positional(100 * share, 6, trim='-')}%"
        for share in shares
        if least <= np.log10(share) <= most
    }
