"""How a study shows itself in a notebook."""

from collections import Counter
from pathlib import Path

from surrogate_core.base.displays import paragraph, table
from surrogate_core.base.errors import InputError
from surrogate_core.problem.runs import Run, State
from surrogate_core.search.snapshot import Snapshot

_NEWEST = 5


def study_html(snapshot: Snapshot, path: Path | None) -> str:
    """Return the problem, the count of runs, the best ones and the newest ones."""
    problem, runs = snapshot.problem, snapshot.runs
    counts = Counter(run.state for run in runs)
    states = ", ".join(f"{counts[state]:,} {state}" for state in State if counts[state])
    budget = f" The budget is {snapshot.budget:,}." if snapshot.budget else ""
    aims = {aim.name: aim.describe(aim.name) for aim in (*problem.objectives, *problem.matches)}
    outputs = [
        (problem.label(name), aims.get(name), problem.computed.get(name))
        for name in problem.output_names
    ]
    outputs += [
        (f"{name}, along {curve.along}", aims.get(name), None)
        for name, curve in problem.curves.items()
    ]
    inputs = [(problem.label(item.name), item.describe()) for item in problem.inputs]
    parts = [
        paragraph(f"in {path or 'memory'}. Runs: {states or 'none yet'}.{budget}", "Study"),
        table(["Input", "Values"], inputs),
        table(["Output", "Aim", "Formula"], outputs),
        paragraph("; ".join(problem.limits), "Limits:") * bool(problem.limits),
    ]
    if problem.objectives and counts[State.DONE]:
        parts.append(_best(snapshot))
    if runs:
        parts += [paragraph("", "Newest runs"), _runs_table(snapshot, list(runs[-_NEWEST:]))]
    return "".join(parts)


def _best(snapshot: Snapshot) -> str:
    try:
        best = snapshot.best()
    except InputError as error:
        return paragraph(str(error))
    if not best:
        return paragraph("No run is known to meet every limit yet.")
    title = "Best run" if len(snapshot.problem.objectives) == 1 else "Pareto set"
    return paragraph("", title) + _runs_table(snapshot, best)


def _runs_table(snapshot: Snapshot, runs: list[Run]) -> str:
    problem = snapshot.problem
    names = [name for name in problem.output_names if name not in problem.statistical_outputs]
    rows = [
        [run.id, run.state, *map(run.inputs.get, problem.input_names)]
        + [_result(run, name) for name in names]
        for run in runs
    ]
    return table(["Run", "State", *problem.input_names, *names], rows)


def _result(run: Run, name: str) -> float | str | None:
    value = run.outputs.get(name)
    return f"{run.censored[name]} {value:.6g}" if name in run.censored else value
