"""The edits that give a problem another purpose."""

from collections.abc import Mapping
from dataclasses import replace

from surrogate_app.studies import problem_edits as edits
from surrogate_core.base.errors import InputError
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.purposes import Purpose
from surrogate_core.search.snapshot import Snapshot


def for_purpose(snapshot: Snapshot, purpose: Purpose) -> Problem:
    """Return the problem with this purpose, or as it is if that needs more from the user."""
    problem = snapshot.problem
    if purpose is problem.purpose or purpose in (Purpose.MATCH, Purpose.RISK):
        return problem
    problem = problem.matching([])
    if purpose is Purpose.OPTIMISE:
        features = [feature for name in problem.curves for feature in edits.usual_features(name)]
        first = (*problem.output_names, *features)[0]
        return edits.with_role(replace(snapshot, problem=problem), first, "Minimise", sole=True)
    for limit in problem.risk_limits:
        problem = edits.without_limit(replace(snapshot, problem=problem), limit.text)
    return problem


def with_risk(
    snapshot: Snapshot, event: str, allowed: float, scatter: Mapping[str, str]
) -> Problem:
    """Return the problem that estimates the chance of `event`, in place of any earlier one.

    `scatter` holds the text of each input's distribution or tolerance, where that is to change.
    """
    if not event.strip():
        raise InputError("Say what must not happen, such as stress > 250.")
    problem = snapshot.problem.matching([])
    for name, text in scatter.items():
        problem = edits.with_cell(replace(snapshot, problem=problem), name, "scatter", text)
    if not problem.scatter:
        raise InputError("Say how at least one input varies, such as 10 ± 0.5.")
    earlier, limit = problem.risk_limits[:1], f"P({event.strip()}) <= {allowed:.6g}"
    problem = edits.with_limit(replace(snapshot, problem=problem), limit)
    if len(problem.limits) > len(snapshot.problem.limits) and earlier:
        problem = edits.without_limit(replace(snapshot, problem=problem), earlier[0].text)
    return problem
