"""How good the predictions at some designs are, as functions for an optimiser to work on."""

import numpy as np

from surrogate_core.models.models import Models
from surrogate_core.models.responses import predicted_columns
from surrogate_core.models.robust.figures import design_figures, figure_excess
from surrogate_core.numerics import Array
from surrogate_core.numerics.optimisers.lbfgs import Vectorised


def predicted_objectives(models: Models, points: Array) -> Array:
    """Return the predicted results as (points, objectives), in the user's units."""
    names = [objective.name for objective in models.problem.objectives]
    columns = predicted_columns(models, models.encoding.at_nominal(points), names)
    return np.column_stack([columns[name] for name in names]).astype(float)


def standardised_losses(models: Models) -> Vectorised:
    """Return a function that gives (points, objectives): each predicted loss over its spread."""
    objectives, results = models.problem.objectives, models.objective_values(models.scored_runs)
    centres = zip(objectives, results.mean(axis=0), strict=True)
    offsets = np.array([objective.loss(centre) for objective, centre in centres])
    spreads = np.array([_spread(column) for column in results.T])

    def losses(points: Array) -> Array:
        columns = zip(objectives, predicted_objectives(models, points).T, strict=True)
        found = np.column_stack([objective.loss(column) for objective, column in columns])
        return (found - offsets) / spreads

    return losses


def shortfall(models: Models) -> Vectorised:
    """Return a function that is 0 where a run should work and meet the limits on outputs.

    Elsewhere it grows with each predicted violation, over the spread of the limited quantity.
    """
    if models.problem.is_robust:
        return _design_shortfall(models)
    limits, names = models.problem.output_limits, models.limited_outputs
    at_runs = predicted_columns(models, models.points_of(models.scored_runs), names)
    spreads = [_spread(limit.quantity(at_runs)) for limit in limits]

    def total(points: Array) -> Array:
        columns = predicted_columns(models, points, names)
        excesses = [
            limit.excess(columns) / spread for limit, spread in zip(limits, spreads, strict=True)
        ]
        excesses.append(models.failure_probability(points) - 0.5)
        return np.nan_to_num(np.array(excesses, dtype=float), nan=1e6).clip(0, 1e6).sum(axis=0)

    return total


def _design_shortfall(models: Models) -> Vectorised:
    figures, at_runs = design_figures(models.problem), models.points_of(models.scored_runs[-50:])
    spreads = [_spread(figure_excess(models, figure, at_runs)) for figure in figures]

    def total(points: Array) -> Array:
        pairs = zip(figures, spreads, strict=True)
        excesses = [figure_excess(models, figure, points) / spread for figure, spread in pairs]
        excesses.append(models.failure_probability(points) - 0.5)
        excesses.append(1.0 * ~models.encoding.within_design_bounds(points))
        return np.asarray(np.array(excesses).clip(0, 1e6).sum(axis=0))

    return total


def _spread(values: Array) -> float:
    values = np.asarray(values, dtype=float)
    finite = values[np.isfinite(values)]
    return float(finite.std() or abs(finite[0]) or 1.0) if len(finite) else 1.0
