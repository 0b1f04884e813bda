"""What a run counts for when designs are judged over their scatter.

A run is one case, and has no mean or risk of its own. It stands for the design with its chosen
inputs, whose objectives and limits the models predict.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from surrogate_core.models.forecasting.chances import log_chance_between
from surrogate_core.models.robust.figures import (
    Figure,
    design_figures,
    figure_excess,
    figure_moments,
)
from surrogate_core.models.robust.fitted import Fitted
from surrogate_core.numerics import Array
from surrogate_core.problem.expressions import parse_expression, quote_name
from surrogate_core.problem.runs import Run, State
from surrogate_core.surrogates.prediction import Prediction


def can_judge(models: Fitted) -> bool:
    """Return whether the objectives and the limited outputs can all be predicted."""
    needed = {*models.main_outputs, *models.limited_outputs}
    return models.can_search and needed <= set(models.predictable_outputs)


def design_objectives(models: Fitted, points: Array) -> Array:
    """Return (points, objectives), with uncertain inputs at their means outside a statistic."""
    problem = models.problem
    if not can_judge(models):
        return np.full((len(points), len(problem.objectives)), np.nan)
    names = [parse_expression(quote_name(objective.name)) for objective in problem.objectives]
    figures = [Figure.of(problem, name) for name in names]
    return np.column_stack([figure_moments(models, f, points, errors=False)[0] for f in figures])


def as_designs(models: Fitted, runs: Sequence[Run]) -> list[Run]:
    """Return the runs for display, with the predicted statistics of each done one's design."""
    problem = models.problem
    names = [name for name in problem.statistical_outputs if name in models.predictable_outputs]
    if not names:
        return list(runs)
    if "statistics of runs" not in models.analyses:
        done = [run for run in models.runs if run.state == State.DONE]
        figures = [Figure.of(problem, problem.formulas[name]) for name in names]
        columns = [
            figure_moments(models, f, models.points_of(done), errors=False)[0] for f in figures
        ]
        rows = zip(done, np.column_stack(columns).tolist(), strict=True)
        known = {run.id: dict(zip(names, row, strict=True)) for run, row in rows}
        models.analyses["statistics of runs"] = known
    known = models.analyses["statistics of runs"]
    return [replace(run, outputs=run.outputs | known.get(run.id, {})) for run in runs]


def meets_design_limits(models: Fitted, points: Array) -> Array:
    """Return whether each design is predicted to meet every limit on outputs and statistics."""
    meets = np.full(len(points), can_judge(models))
    for figure in design_figures(models.problem):
        if meets.any():
            meets[meets] = figure_excess(models, figure, points[meets]) <= 0
    return meets


def log_design_feasibility(models: Fitted, points: Array) -> Array:
    """Return the log chance that those limits are truly met, given the error of the models."""
    total = np.zeros(len(points))
    for figure in design_figures(models.problem):
        found = Prediction(*figure_moments(models, figure, points))
        total += log_chance_between(found, figure.low, figure.high)
    return total
