"""The design to adopt now, with what it should give and what it gains over a baseline.

It is the design with the best cautious prediction among those that should meet the limits. Noisy
results make the best run a lucky one, so the model decides, with a small allowance for its error.
An exact result is certain, so another design must promise more even at its pessimistic end.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import ndtri

from surrogate_core.base.errors import InputError, NoDataError, unknown_name
from surrogate_core.explore.optimum import checked_weights, least_cost_point
from surrogate_core.models.chances import chance_text
from surrogate_core.models.feasibility import differs_in_held_inputs
from surrogate_core.models.models import HasModels, Models
from surrogate_core.models.preferences import shortfall
from surrogate_core.numerics import Array
from surrogate_core.numerics.optimisers.lbfgs import Vectorised
from surrogate_core.problem.encoding import within_bounds
from surrogate_core.problem.runs import Run
from surrogate_core.surrogates.prediction import Prediction

CONFIRMATION = "Confirms the recommended design."
# Standard errors added to a predicted loss, for noisy results and for exact ones.
_NOISY_CAUTION, _EXACT_CAUTION = 0.5, 2.0
_WANTED_CHANCE = 0.95
# As shares of the results' spread: less error at a run is no noise, and less gain is not worth it.
_LEAST_NOISE, _LEAST_GAIN = 0.02, 0.002
_FEWEST_CONFIRMATIONS, _MOST_CONFIRMATIONS = 3, 10
_DRAWS = 4000


@dataclass(frozen=True)
class Gain:
    """How much better an objective is than at the baseline run, with a 95% interval."""

    baseline: int
    mean: float
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Recommendation:
    """The design to adopt.

    Attributes
    ----------
    inputs : dict
        The design, which need not have been run.
    predicted : dict
        Output → (mean, standard deviation or None) of one more run of it.
    runs : tuple of int
        The IDs of the finished runs of this very design.
    chances : dict
        Those of "feasible" and "failure" that apply.
    gains : dict
        Objective → its `Gain` over the baseline; empty if no run is the baseline.
    confirmations : int
        How many runs of this design to make before relying on it.
    notes : tuple of str
    """

    inputs: dict[str, Any]
    predicted: dict[str, tuple[float, float | None]]
    runs: tuple[int, ...]
    chances: dict[str, float]
    gains: dict[str, Gain]
    confirmations: int
    notes: tuple[str, ...]
    _predictions: dict[str, Prediction] = field(repr=False, compare=False)

    def interval(self, output: str, level: float = 0.95) -> tuple[float, float]:
        """Return the range in which one more run's result lies with this chance."""
        if output not in self._predictions:
            raise unknown_name("predicted output", output, self._predictions)
        low, high = self._predictions[output].interval(level)
        return float(low[0]), float(high[0])


def recommendation(
    snapshot: HasModels,
    weights: Sequence[float] | None = None,
    candidates: Sequence[Any] | None = None,
) -> Recommendation:
    """Return the design to adopt, from among `candidates` and the runs if those are given."""
    models = snapshot.models
    if not models.problem.objectives:
        raise InputError("There is no objective to recommend by. Minimise or maximise an output.")
    needed = {*models.main_outputs, *models.limited_outputs}
    if not models.can_search or not needed <= set(models.predictable_outputs):
        raise NoDataError("The objective and the limited outputs need more results. Add some runs.")
    is_noisy = _is_noisy(models)
    cost = _cautious_cost(models, checked_weights(models, weights), is_noisy)
    violation = _violation(models)
    design = _best_design(models, cost, violation, candidates)
    point = models.encoding.encode([design])
    if not is_noisy and (proven := models.best()):
        costs = cost(models.points_of(proven))
        if violation(point)[0] > 0 or cost(point)[0] > costs.min() - _LEAST_GAIN:
            design = _at_reference(models, proven[int(costs.argmin())].inputs)
    return _described(models, design, is_noisy, weights is None)


def _is_noisy(models: Models) -> bool:
    """Return whether the results are noisy, as the runs' repeats or the fitted models show."""
    for name in models.main_outputs:
        runs = models.done_runs(name)
        std = models.predict(name, models.points_of(runs[-200:])).std
        spread = np.std([run.outputs[name] for run in runs])
        if std is not None and np.median(std) > _LEAST_NOISE * spread:
            return True
    return models.is_experiment


def _cautious_cost(models: Models, weights: Array, is_noisy: bool) -> Vectorised:
    objectives = models.problem.objectives
    spreads = models.objective_values(models.scored_runs).std(axis=0)
    shares = weights / weights.sum() / np.where(spreads > 0, spreads, 1.0)

    def cost(points: Array) -> Array:
        total = np.zeros(len(points))
        for objective, share in zip(objectives, shares, strict=True):
            found = models.predict(objective.name, points)
            caution = _NOISY_CAUTION if is_noisy else _EXACT_CAUTION
            ends = [found.mean] if found.std is None else found.band(caution)
            total += share * np.max([objective.loss(end) for end in ends], axis=0)
        return np.nan_to_num(total, nan=np.inf)

    return cost


def _violation(models: Models) -> Vectorised:
    """Return a function that is 0 where a run should work, and very likely meets the limits."""
    expected = shortfall(models)
    if not _limits_have_errors(models):
        return expected

    def violation(points: Array) -> Array:
        doubt = math.log(_WANTED_CHANCE) - models.log_feasibility(points)
        return expected(points) + np.nan_to_num(doubt, nan=1e6).clip(0, 1e6)

    return violation


def _limits_have_errors(models: Models) -> bool:
    names = models.limited_outputs
    return bool(names) and all(models.surrogate(name).gives_error for name in names)


def _best_design(
    models: Models, cost: Vectorised, violation: Vectorised, candidates: Sequence[Any] | None
) -> dict[str, Any]:
    encoding = models.encoding
    if candidates is None:
        free = np.ones(encoding.dimension, dtype=bool)
        point = least_cost_point(models, np.full(len(free), 0.5), free, cost, violation)
        design = encoding.decode(point[None])[0]
        rounded = _rounded(models, design)
        points = encoding.encode([design, rounded])
        exact, after = violation(points)
        keeps_limits = models.region.contains(points)[1] and after <= exact + 0.02
        return rounded if keeps_limits else design
    feasible = filter(models.is_feasible, models.scored_runs)
    usable = (design for design in candidates if not differs_in_held_inputs(models.problem, design))
    designs = [*usable, *(run.inputs for run in feasible)]
    points = encoding.encode(designs)
    barred = ~(models.region.contains(points) & within_bounds(points))
    if barred.all():
        raise InputError("No candidate is within the bounds and the limits on inputs. Loosen them.")
    return _at_reference(models, designs[np.lexsort([cost(points), violation(points), barred])[0]])


def _rounded(models: Models, design: dict[str, Any]) -> dict[str, Any]:
    """Return the design at the precision to which its inputs can be set."""
    rounded = dict(design)
    for item in models.encoding.varied:
        size, value = models.problem.resolutions.get(item.name), design[item.name]
        if size and value is not None and item.is_continuous and item.bounds:
            nearest = float(f"{round(value / size) * size:.12g}")
            rounded[item.name] = min(max(nearest, item.bounds[0]), item.bounds[1])
    return rounded


def _at_reference(models: Models, inputs: Any) -> dict[str, Any]:
    """Return a run's or a candidate's design, without what was only recorded with it."""
    return {
        item.name: inputs.get(item.name) if item.is_chosen else item.default(inputs)
        for item in models.problem.inputs
    }


def _described(
    models: Models, design: dict[str, Any], is_noisy: bool, equal_weights: bool
) -> Recommendation:
    point = models.encoding.encode([design])
    predictions = {name: models.predict(name, point) for name in models.predictable_outputs}
    same = abs(models.points_of(models.scored_runs) - point).max(axis=1) < 1e-9
    runs = [run for run, is_same in zip(models.scored_runs, same, strict=True) if is_same]
    runs = [run for run in runs if not differs_in_held_inputs(models.problem, run.inputs)]
    is_proven = not is_noisy and any(map(models.is_feasible, runs))
    chances = {}
    if _limits_have_errors(models) and not is_proven:
        chances["feasible"] = float(models.feasibility(point)[0])
    if models.failure_model is not None and not runs:
        chances["failure"] = float(models.failure_probability(point)[0])
    baseline = next((run for run in models.scored_runs if run.is_baseline), None)
    gains = _gains(models, point, baseline) if baseline else {}
    notes = []
    if chances.get("feasible", 1.0) < _WANTED_CHANCE - 0.05:
        notes.append(
            "No design is sure to meet every limit. This one is the likeliest to, with a chance "
            f"of {chance_text(chances['feasible'])}. Make more runs, or loosen a limit."
        )
    if len(models.problem.objectives) > 1 and equal_weights:
        notes.append("The objectives were weighted equally, each over its own spread.")
    if baseline is None and any(run.is_baseline for run in models.runs):
        notes.append("The baseline run has no result for the objective, so no gain is given.")
    wanted = _confirmations(predictions, gains) if is_noisy else 1
    return Recommendation(
        design,
        {
            name: (float(found.mean[0]), None if found.std is None else float(found.std[0]))
            for name, found in predictions.items()
        },
        tuple(run.id for run in runs),
        chances,
        gains,
        max(wanted - len(runs), 0),
        tuple(notes),
        predictions,
    )


def _gains(models: Models, point: Array, baseline: Run) -> dict[str, Gain]:
    """Compare the expected results, so that neither side counts a run's luck."""
    points, gains = np.vstack([models.points_of([baseline]), point]), {}
    # The baseline keeps its own value of an input that has since been held at another.
    held = {item.name for item in models.problem.inputs if not item.is_recorded}
    designs = [{name: baseline.inputs[name] for name in held}, {}]
    for objective in models.problem.objectives:
        found = models.predict(objective.name, points, designs)
        before, after = objective.loss(found.mean)
        ends: Sequence[float | None] = None, None
        if found.std is not None:
            losses = objective.loss(_joint_draws(models, objective.name, points, found))
            ends = np.quantile(losses[:, 0] - losses[:, 1], [0.025, 0.975]).tolist()
        gains[objective.name] = Gain(baseline.id, float(before - after), *ends)
    return gains


def _joint_draws(models: Models, output: str, points: Array, found: Prediction) -> Array:
    """Return draws of the expected results; independent ones if the model gives no covariance."""
    assert found.std is not None
    rng = np.random.default_rng(0)
    draws = None
    if output in models.problem.measured_names:
        with suppress(InputError):
            draws = models.fit(output).draw(points, _DRAWS, rng, noise=False)
    if draws is None:
        return rng.normal(found.mean, found.std, (_DRAWS, len(points)))
    plain = models.predict(output, points)
    assert plain.mse is not None
    extra = np.sqrt((found.std**2 - plain.mse).clip(0))
    return draws + rng.normal(found.mean - plain.mean, extra, draws.shape)


def _confirmations(predictions: dict[str, Prediction], gains: dict[str, Gain]) -> int:
    """Return enough runs for their mean to show the gain four times in five, at the 5% level."""
    needed = [float(_FEWEST_CONFIRMATIONS)]
    for name, gain in gains.items():
        if gain.mean > 0 and (std := predictions[name].std) is not None:
            needed.append(((ndtri(0.95) + ndtri(0.8)) * std[0] / gain.mean) ** 2)
    return math.ceil(min(max(needed), _MOST_CONFIRMATIONS))
