"""Small studies for the tests of criteria and rules."""

import numpy as np

import surrogate_core as sc
from surrogate_core.evaluators import RunFailed
from surrogate_core.search import Strategy
from surrogate_core.testbed import example


def advance(study, evaluate, rounds, batch=1):
    for _ in range(rounds):
        for run in study.ask(batch):
            try:
                study.tell(run, evaluate(run.inputs))
            except RunFailed as failure:
                study.fail(run, failure.reason)
    return study


def searched(slug, runs, seed=0, **strategy):
    """A test problem after `runs` runs in all, starting where its source does."""
    chosen = example(slug)
    study = sc.Study(chosen.problem, seed, strategy=Strategy(**strategy))
    for design in chosen.start:
        study.add(design, chosen.evaluate(design))
    rng = np.random.default_rng(seed)
    return advance(study, lambda inputs: chosen.evaluate(inputs, rng), runs - len(study.runs))


def on_a_line(xs, outputs, objectives=None, limits=(), computed=None, **strategy):
    """A study of one input `x` in [0, 1], with a run at each of `xs`."""
    problem = sc.Problem(
        [sc.Real("x", 0, 1)], objectives or [sc.Minimize("y")], limits, computed=computed or {}
    )
    study = sc.Study(problem, strategy=Strategy(plan_size=1, **strategy))
    for x in xs:
        study.add({"x": float(x)}, outputs(float(x)))
    return study


def forrester(x):
    return {"y": float((6 * x - 2) ** 2 * np.sin(12 * x - 4))}


def best_value(study, output="y"):
    return study.best()[0].outputs[output]


def plotted(study, xs):
    score = study.snapshot().score
    return score.shown(score.values(np.reshape(xs, (-1, 1))))
