"""The methods by which a study chooses its runs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from surrogate_core.base.component import Component, Registry, Setting
from surrogate_core.classifiers import CLASSIFIERS, Classifier
from surrogate_core.sampling import PLANS, Plan
from surrogate_core.search.interface.base import BatchRule, ConstraintRule, Criterion, FailureRule
from surrogate_core.search.registries import BATCH_RULES, CONSTRAINT_RULES, CRITERIA, FAILURE_RULES
from surrogate_core.surrogates import SURROGATES, Surrogate

# A component, its slug or its JSON.
Method = Component | str | Mapping[str, Any]

REGISTRIES: dict[str, Registry[Any]] = {
    "surrogate": SURROGATES,
    "criterion": CRITERIA,
    "batch": BATCH_RULES,
    "constraints": CONSTRAINT_RULES,
    "failures": FAILURE_RULES,
    "classifier": CLASSIFIERS,
    "plan": PLANS,
}
NOISE = Setting(
    "noise", str, True, None,
    "A simulation repeats exactly, so no run is repeated. An experiment is noisy, so a repeat may "
    "pay, and the best run is chosen by prediction. Automatic looks at the repeated runs.",
    None, None, ("simulation", "experiment"),
)  # fmt: skip
PLAN_SIZE = Setting(
    "plan_size", int, True, None, "How many runs fill the space before the criterion takes over.",
    1, 100_000, (),
)  # fmt: skip
FEASIBLE_CHANCE = Setting(
    "feasible_chance", float, True, None,
    "Suggest only runs with at least this chance of meeting the limits, such as 0.9. Automatic "
    "takes risks that may pay, and puts one safe run in each batch.",
    0, 0.999, (),
)  # fmt: skip


@dataclass(frozen=True, init=False)
class Strategy:
    """The methods by which a study chooses its runs.

    Each method is given as a slug, as a component, or as a dict of its slug and settings.

    Parameters
    ----------
    surrogate : optional
        By default, each output gets the Kriging variant that uses all of its data.
    criterion
        It says how much a run at each design is worth.
    batch, constraints, failures
        The rules for several runs at once, for limits on outputs and for failed runs.
    classifier
        It learns where runs fail.
    plan, plan_size
        The sampling plan of the first runs, and how many they are.
    noise : {"simulation", "experiment"}, optional
        By default, a study is an experiment if repeats of a design disagree.
    feasible_chance : float, optional
        The least chance of meeting the limits on outputs that a suggestion may have, from 0 to
        0.999. By default there is none, but `auto` puts one safe run in each batch.

    Examples
    --------
    >>> Strategy(criterion={"slug": "lower-bound", "deviations": 2}).criterion.deviations
    2.0
    """

    surrogate: Surrogate | None
    criterion: Criterion
    batch: BatchRule
    constraints: ConstraintRule
    failures: FailureRule
    classifier: Classifier
    plan: Plan
    noise: str | None
    plan_size: int | None
    feasible_chance: float | None

    def __init__(
        self,
        *,
        surrogate: Method | None = None,
        criterion: Method = "auto",
        batch: Method = "believer",
        constraints: Method = "probability",
        failures: Method = "classifier",
        classifier: Method = "auto",
        plan: Method = "maximin-lhs",
        noise: str | None = None,
        plan_size: int | None = None,
        feasible_chance: float | None = None,
    ) -> None:
        vars(self).update(
            surrogate=None if surrogate is None else REGISTRIES["surrogate"].resolve(surrogate),
            noise=NOISE.checked(noise),
            plan_size=PLAN_SIZE.checked(plan_size),
            feasible_chance=FEASIBLE_CHANCE.checked(feasible_chance),
        )
        rules = {
            "criterion": criterion,
            "batch": batch,
            "constraints": constraints,
            "failures": failures,
            "classifier": classifier,
            "plan": plan,
        }
        vars(self).update({role: REGISTRIES[role].resolve(rule) for role, rule in rules.items()})

    def to_json(self) -> dict[str, Any]:
        """Return the JSON for which `Strategy(**json)` is the same strategy."""
        return {
            role: choice.to_json() if isinstance(choice, Component) else choice
            for role, choice in vars(self).items()
            if role != FEASIBLE_CHANCE.name or choice is not None
        }
