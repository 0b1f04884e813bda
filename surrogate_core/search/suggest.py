"""The next runs of a study: the rest of its first plan, or a batch by its criterion."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from surrogate_core.base.errors import InputError
from surrogate_core.numerics import Array
from surrogate_core.problem.runs import Run, fields_from_memo
from surrogate_core.search.criteria.one_objective.expected_improvement import (
    log_expected_improvement,
)
from surrogate_core.search.interface.maximise import distance_to, is_open
from surrogate_core.search.interface.score import Choice
from surrogate_core.search.notes import model_notes, study_notes
from surrogate_core.search.rules.fidelities import at_best_levels, cheaper_plans
from surrogate_core.search.rules.first_plan import first_plan
from surrogate_core.search.snapshot import Snapshot


def suggest(snapshot: Snapshot, count: int) -> tuple[list[Run], list[str]]:
    """Pending runs that have no ID yet, and notes for the user."""
    if reason := snapshot.refusal():
        raise InputError(reason)
    notes = study_notes(snapshot)
    choices = first_plan(snapshot, count)
    choices += cheaper_plans(snapshot, choices, count - len(choices))
    if len(choices) < count:
        choices += at_best_levels(snapshot, _by_criterion(snapshot, choices, count - len(choices)))
    modelled = _modelled_outputs(snapshot)
    points = np.array([choice.point for choice in choices])
    predictions = {name: snapshot.predict(name, points) for name in modelled}
    runs = []
    for row, (choice, design) in enumerate(zip(choices, _designs(snapshot, points), strict=True)):
        predicted = {
            name: (float(one.mean[row]), None if one.std is None else float(one.std[row]))
            for name, one in predictions.items()
        }
        finite = {
            name: pair for name, pair in predicted.items() if np.isfinite(pair[0] + (pair[1] or 0))
        }
        odds, memo = _odds(snapshot, choice)
        runs.append(
            Run(
                0,
                design,
                reason=choice.reason + odds,
                predicted=finite,
                fidelity=snapshot.levels[-1] if choice.fidelity is None else choice.fidelity,
                **fields_from_memo(memo),
            )
        )
    measured = [name for name in modelled if name not in snapshot.problem.computed]
    if runs[-1].criterion:
        runs[-1].warm_start.update({name: _tuning(snapshot, name) for name in measured})
    notes += [note for name in measured for note in model_notes(snapshot, name)]
    if len(runs) < count:
        notes.append(f"Only {len(runs)} design(s) were left; the design space is now exhausted.")
    return runs, notes


def _by_criterion(snapshot: Snapshot, planned: list[Choice], count: int) -> list[Choice]:
    strategy, step = snapshot.strategy, replace(snapshot.step)
    for choice in planned:
        step = strategy.batch.expecting(step, choice.point)
    listed = snapshot.listed_points
    if planned and listed is not None and not is_open(step, listed).any():
        return []
    tag = {"criterion": strategy.criterion.slug}
    return [replace(one, memo={**one.memo, **tag}) for one in strategy.batch.propose(step, count)]


def _modelled_outputs(snapshot: Snapshot) -> list[str]:
    """The outputs that have enough runs to be predicted."""
    problem = snapshot.problem
    ready = {
        name
        for name in problem.measured_names
        if not snapshot.surrogate(name).unsupported(snapshot.sample(name))
    }
    return [name for name in problem.output_names if ready.issuperset(problem.measured_in([name]))]


def _designs(snapshot: Snapshot, points: Array) -> list[dict[str, Any]]:
    """A listed candidate is handed back as it was given, not as it decodes."""
    if snapshot.candidates is None or snapshot.listed_points is None:
        return snapshot.encoding.decode(points)
    rows = (distance_to(snapshot.listed_points, point[None]).argmin() for point in points)
    return [dict(snapshot.candidates[row]) for row in rows]


def _odds(snapshot: Snapshot, choice: Choice) -> tuple[str, dict[str, Any]]:
    """The chances of a choice in words, and its memo with those that stopping rules read."""
    memo, point, chances = dict(choice.memo), choice.point[None], {}
    if "criterion" not in memo or not snapshot.can_search:
        return "", memo
    step, reported = snapshot.step, replace(snapshot.step, reporting=True)
    name = snapshot.problem.objectives[0].name
    if len(step.objectives) == 1 and step.feasible.any() and snapshot.surrogate(name).gives_error:
        mean, std = step.objective.moments(point)
        improvement = np.exp(log_expected_improvement(mean, std, step.best)[0])
        memo["ei"] = float(np.nan_to_num(improvement * step.objective.unit_at(step.best)))
        memo["pi"] = float(np.nan_to_num(ndtr((step.best - mean) / std)[0]))
        mean, std = reported.objective.moments(point)
        chances["beating the best run"] = ndtr((step.best - mean) / std)[0]
    if step.limits:
        chances["meeting the limits"] = np.exp(reported.log_feasibility(point))[0]
    if len(step.failed) and snapshot.strategy.failures.slug == "classifier":
        chances["failing"] = snapshot.failure_probability(point)[0]
    words = "; ".join(f"of {event} {_percent(chance)}" for event, chance in chances.items())
    return (f" Chance {words}." if words else ""), memo


def _percent(chance: float) -> str:
    """A model is never certain, so it never says 0% or 100%."""
    return "over 99%" if chance > 0.99 else f"{chance:.0%}" if chance >= 0.01 else "under 1%"


def _tuning(snapshot: Snapshot, output: str) -> dict[str, Any]:
    return snapshot.model(output).tuning | {"surrogate": snapshot.surrogate(output).slug}
