"""Snapshots of test problems, for the tests of the analyses."""

from dataclasses import replace

from surrogate_core.evaluators import RunFailed
from surrogate_core.problem.runs import Run, State
from surrogate_core.sampling import PLANS, plan_runs
from surrogate_core.search.snapshot import Snapshot
from surrogate_core.search.suggest import suggest


def finished(run, evaluate):
    try:
        return replace(run, outputs=evaluate(run.inputs), state=State.DONE)
    except RunFailed:
        return replace(run, state=State.FAILED)


def sampled(problem, evaluate, count):
    designs = plan_runs(problem, PLANS.create("maximin-lhs"), count).designs
    runs = (finished(Run(row, design), evaluate) for row, design in enumerate(designs, start=1))
    return Snapshot(problem, tuple(runs))


def stepped(snapshot, evaluate):
    """With one more suggested run, finished."""
    run = replace(suggest(snapshot, 1)[0][0], id=len(snapshot.runs) + 1)
    return replace(snapshot, runs=(*snapshot.runs, finished(run, evaluate)))
