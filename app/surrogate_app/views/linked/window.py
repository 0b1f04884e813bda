"""The window where every limit holds, and what moving a limit costs, as charts."""

from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np

from surrogate_app.plots import chart
from surrogate_app.plots.chart import Chart
from surrogate_app.plots.contour import contour_lines
from surrogate_app.widgets.elements import number
from surrogate_core.explore import limit_costs
from surrogate_core.explore.limit_costs import LimitEnd, Moves
from surrogate_core.explore.slices import Slice
from surrogate_core.models.models import Models
from surrogate_core.models.responses import predicted_columns

_COLOURS = ("failed", "pending", "second", "criterion", "prediction", "truth")
_NONE = "no design is predicted to meet every limit"


@dataclass(frozen=True)
class Price:
    sentence: str
    chart: Chart


def window_chart(models: Models, cut: Slice, output: str, moves: Moves) -> Chart:
    """Chart `output` where every limit holds, with the edge of each limit."""
    limits = list(limit_costs.moved_limits(models, moves).values())
    excesses = limit_costs.excesses(models, limits, cut.points)
    holds, axes, label = (excesses <= 0).all(axis=0), cut.axes, models.problem.label(output)
    values = np.asarray(predicted_columns(models, cut.points, [output])[output], dtype=float)
    edges = list(zip(limits, excesses, cycle(_COLOURS), strict=False))
    title = f"{label}, where every limit holds" if holds.any() else "No window in this slice"
    frame: dict[str, Any] = {"x_range": axes[0].padded_ends, "x_ticks": axes[0].ticks}
    if len(axes) == 1:
        (x,) = cut.grids
        layers = [
            *(chart.strips(f"Breaks {limit.text}", x, over > 0, hue) for limit, over, hue in edges),
            chart.line("", x, values, "truth", "dashed"),
            chart.line("Every limit holds", x, np.where(holds, values, np.nan)),
        ]
        return Chart(title, axes[0].label, label, layers, **frame)
    x, y = cut.grids
    layers = []
    for limit, excess, colour in edges:
        edge = contour_lines(x, y, cut.shaped(excess), [0])
        layers.append(chart.line(limit.text, edge[:, 0], edge[:, 1], colour))
    frame |= {"y_range": axes[1].padded_ends, "y_ticks": axes[1].ticks}
    inside = x, y, cut.shaped(np.where(holds, values, np.nan)), None
    return Chart(title, axes[0].label, axes[1].label, layers, colour_map=inside, **frame)


def price_of(models: Models, end: LimitEnd, moves: Moves, objective: str) -> Price:
    """Return what the moves cost, and the cost along `end`, which is the one that is in hand."""
    others = {other: value for other, value in moves.items() if other != end}
    cost = _kept(
        models,
        "limit cost",
        (end, others, objective),
        limit_costs.cost_along,
        end,
        others,
        objective,
    )
    now = _kept(models, "best within limits", objective, limit_costs.best_within, {}, objective)
    value, label = moves.get(end, end.value), models.problem.label(objective)
    # A design that meets a tighter level meets this one too, so the search starts from there.
    tighter = (cost.values - value) * (1 if end.is_upper else -1) <= 0
    starts = [design for design, fits in zip(cost.designs, tighter, strict=True) if fits and design]
    start = models.encoding.encode(starts)[-1 if end.is_upper else 0] if starts else None
    moved = limit_costs.best_within(models, moves, objective, start) if moves else now
    layers = [
        chart.line("Best predicted", cost.values, cost.best),
        chart.upright("The limit now", end.value, "truth"),
        chart.runs("", *(([value], [moved[1]]) if moved else ([], [])), "best"),
    ]
    curve = Chart("", end.text_at(end.value).rpartition(" ")[0] + " this value", label, layers)
    return Price(_in_words(models, moves, objective, now and now[1], moved and moved[1]), curve)


def _in_words(models: Models, moves: Moves, name: str, now: Any, moved: Any) -> str:
    label = models.problem.label(name)
    if not moves:
        best = _NONE if now is None else f"the best predicted {label} is {number(now)}"
        return f"Within the limits, {best}. Drag one to see what it costs."
    where = " and ".join(end.text_at(value) for end, value in moves.items())
    if moved is None:
        return f"With {where}, {_NONE}."
    text = f"With {where}, the best predicted {label} is {number(moved)}"
    if now is None:
        return f"{text}. As the limits stand, {_NONE}."
    loss = next(aim for aim in models.problem.objectives if aim.name == name).loss
    change = float(loss(moved) - loss(now))
    spread = np.std(models.objective_values(models.scored_runs), axis=0)
    if abs(change) < 1e-3 * spread[models.main_outputs.index(name)]:
        return f"{text}, as it is now. That costs nothing."
    share = f" ({abs(change / now):.1%})" if abs(change) < abs(now) else ""
    return f"{text}. That {'costs' if change > 0 else 'gains'} {number(abs(change), 3)}{share}."


def _kept(models: Models, name: str, key: object, compute: Any, *arguments: Any) -> Any:
    """Return the last result under `name` if its key is the same, so that a drag stays quick."""
    if (kept := models.analyses.get(name)) is None or kept[0] != key:
        kept = models.analyses[name] = key, compute(models, *arguments)
    return kept[1]
