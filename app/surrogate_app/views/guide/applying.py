"""Applying the guide's advice to a study."""

from dataclasses import replace

from surrogate_core.advice.guide import Facts, recommend
from surrogate_core.base.errors import InputError
from surrogate_core.search import Strategy
from surrogate_core.study import Study


def apply_advice(study: Study, facts: Facts) -> str:
    """Set the advised methods, and return a sentence that names every choice that changed.

    The size of the first plan is left alone: a larger one would keep the criterion from choosing
    the next runs. The Guide has a separate button for it.
    """
    snapshot, before = study.snapshot(), study.strategy
    strategy = replace(recommend(facts).applied_to(before), plan_size=before.plan_size)
    if not facts.noisy and snapshot.is_experiment:
        strategy = replace(strategy, noise="simulation")
    samples = filter(len, map(snapshot.sample, snapshot.problem.modelled_names))
    assert strategy.surrogate is not None
    reasons = [snapshot.refusal(strategy), *map(strategy.surrogate.unsupported, samples)]
    if reason := next(filter(None, reasons), None):
        raise InputError(f"This advice does not suit the open study. {reason}")
    study.configure(strategy=strategy)
    return _describe(before, strategy)


def _describe(before: Strategy, after: Strategy) -> str:
    assert after.surrogate is not None
    text = (
        f"The surrogate is now {after.surrogate.title}, and the criterion {after.criterion.title}."
    )
    if after.noise != before.noise:
        text += f" Results count as {'noisy' if after.noise == 'experiment' else 'exact'}."
    if after.failures != before.failures:
        text += f" The rule for failed runs is {after.failures.title}."
    return text
