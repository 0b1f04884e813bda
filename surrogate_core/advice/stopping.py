"""When to stop a search (Forrester and Keane 2009, §7; Chaudhuri, Haftka and Watson 2012).

Models tend to underestimate their error, so the defaults are strict and must hold for several runs.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, ClassVar

import numpy as np

from surrogate_core.advice.calibration_progress import doubt_about, surrogate_shares
from surrogate_core.advice.model_progress import has_reached, model_progress
from surrogate_core.advice.risk_series import finished_count, limit_risks, risk_history
from surrogate_core.advice.stopping_series import (
    best_so_far,
    design_doubts,
    expected_improvements,
    finished_runs,
    front_so_far,
    improvement_chances,
    objective_range,
)
from surrogate_core.base.component import Component, Registry, setting
from surrogate_core.base.errors import InputError, NoDataError
from surrogate_core.models.risk.estimate import Risk
from surrogate_core.models.risk.wording import interval_text
from surrogate_core.numerics import Array
from surrogate_core.numerics.calibration.next_run import SETTLED_SHARE
from surrogate_core.problem.definition import Problem, checked_items
from surrogate_core.problem.purposes import Purpose
from surrogate_core.search.costs import cost_left, cost_of, least_useful_cost
from surrogate_core.search.snapshot import Snapshot

_FORRESTER = "Forrester and Keane (2009), §7"


class Evidence(StrEnum):
    """What it shows when a rule is met."""

    FINAL = "final"
    CONVERGENCE = "convergence"
    ACCURACY = "accuracy"


@dataclass(frozen=True)
class Advice:
    """One rule's answer, with `values` to plot against `runs` and a line at `threshold`.

    The arrays are empty if the rule cannot judge yet. `is_near` marks a rule whose threshold is
    met, but which waits for runs to bear that out.
    """

    title: str
    stop: bool
    text: str
    runs: Array = field(default_factory=lambda: np.empty(0))
    values: Array = field(default_factory=lambda: np.empty(0))
    threshold: float | None = None
    label: str = ""
    logarithmic: bool = False
    evidence: Evidence = Evidence.CONVERGENCE
    is_near: bool = False


@dataclass(frozen=True, kw_only=True)
class StoppingRule(Component, ABC):
    """A rule judges a study. `needs_validation` marks one that is slow, as it fits again."""

    logarithmic: ClassVar[bool] = False
    evidence: ClassVar[Evidence] = Evidence.CONVERGENCE
    needs_objective: ClassVar[bool] = True
    needs_validation: ClassVar[bool] = False
    # The purpose, if any, that is fulfilled when the rule is met.
    fulfils: ClassVar[Purpose | None] = None

    @classmethod
    def serves(cls, problem: Problem) -> bool:
        """Return whether it is listed for this problem without being asked for."""
        # The usual signs of convergence are in single results, which a robust design has none of.
        return not (problem.is_robust and cls.evidence is Evidence.CONVERGENCE)

    @abstractmethod
    def judge(self, snapshot: Snapshot) -> Advice:
        """Return the advice, or raise `InputError` if the study gives nothing to go on."""

    def advise(self, snapshot: Snapshot) -> Advice:
        searching = bool(snapshot.problem.objectives)
        if self.needs_objective and not searching:
            return Advice(self.title, False, "It needs an objective, and this study has none.")
        evidence = Evidence.FINAL if snapshot.problem.purpose is self.fulfils else self.evidence
        try:
            return replace(self.judge(snapshot), logarithmic=self.logarithmic, evidence=evidence)
        except InputError as reason:
            return Advice(self.title, False, str(reason))

    def reason_to_stop(self, snapshot: Snapshot) -> str | None:
        advice = self.advise(snapshot)
        return advice.text if advice.stop else None


@dataclass(frozen=True, kw_only=True)
class Goal(StoppingRule):
    slug = "goal"
    title = "Goal reached"
    summary = "Stop when a feasible run is as good as the goal."
    source = _FORRESTER
    evidence = Evidence.FINAL

    goal: float | None = setting(None, "A good enough value; by default the criterion's goal.")

    def judge(self, snapshot: Snapshot) -> Advice:
        goal = snapshot.strategy.criterion.stated_goal if self.goal is None else self.goal
        if goal is None:
            raise InputError("No goal is set. Give the value that would be good enough.")
        runs, best = best_so_far(snapshot)
        objective = snapshot.problem.objectives[0]
        stop = bool(objective.loss(best[-1]) <= objective.loss(goal))
        verb = "has reached" if stop else "has not reached"
        text = f"The best {objective.name}, {best[-1]:.6g}, {verb} the goal of {goal:.6g}."
        return Advice(self.title, stop, text, runs, best, goal, f"Best {objective.name}")


@dataclass(frozen=True, kw_only=True)
class SmallChange(StoppingRule):
    slug = "small-change"
    title = "Small successive change"
    summary = "Stop when several suggested runs in a row have barely improved on the best."
    source = _FORRESTER

    tolerance: float = setting(1e-4, "Small, as a share of the range of results.", low=0, high=1)
    runs: int = setting(10, "How many runs in a row.", low=1, high=10_000)

    def judge(self, snapshot: Snapshot) -> Advice:
        if len(snapshot.problem.objectives) > 1:
            (runs, progress), what = front_so_far(snapshot), "the front's hypervolume"
        else:
            runs, best = best_so_far(snapshot)
            progress = -snapshot.problem.objectives[0].loss(best) / objective_range(snapshot)
            what = "the best result"
        latest = finished_runs(snapshot)[-self.runs :]
        if len(runs) <= self.runs or not all(run.criterion for run in latest):
            raise NoDataError(f"It needs {self.runs} suggested runs in a row after a feasible one.")
        gains = progress[self.runs :] - progress[: -self.runs]
        stop = bool(gains[-1] <= self.tolerance)
        text = f"The last {self.runs} runs improved {what} by {_percent(gains[-1])} of its range."
        text += " The search has settled, though maybe on a local optimum." if stop else ""
        label = f"Gain over {self.runs} runs, share of range"
        return Advice(self.title, stop, text, runs[self.runs :], gains, self.tolerance, label)


@dataclass(frozen=True, kw_only=True)
class AccurateModel(StoppingRule):
    slug = "cross-validation"
    title = "Accurate model"
    summary = "Stop when every model that the study needs has a small error across the bounds."
    source = _FORRESTER
    evidence = Evidence.ACCURACY
    needs_objective = False
    needs_validation = True
    fulfils = Purpose.MODEL
    logarithmic = True

    nrmse: float | None = setting(
        None,
        "The largest RMSE over the standard deviation; by default the study's target, or 0.05.",
        low=0,
    )

    @classmethod
    def serves(cls, problem: Problem) -> bool:
        """A risk needs accuracy only near its limit's edge, and a match near its answer."""
        return problem.purpose not in (Purpose.RISK, Purpose.MATCH)

    def judge(self, snapshot: Snapshot, history: bool = True) -> Advice:
        found = model_progress(snapshot, self.nrmse, history)
        side = "within" if found.nrmse <= found.target else "above"
        text = (
            f"The cross-validated NRMSE across the bounds is {found.nrmse:.3g}"
            f"{f' for {found.worst}' * (len(found.errors) > 1)}, "
            f"{side} the threshold {found.target:g}."
        )
        outlook = found.outlook if snapshot.problem.purpose is Purpose.MODEL else ""
        text = " ".join(filter(None, [text, found.obstacle, outlook]))
        values = np.array([max(errors.values()) for errors in found.history.values()])
        counts, label = np.array([*found.history]), "NRMSE across the bounds"
        return Advice(self.title, found.reached, text, counts, values, found.target, label)

    def reason_to_stop(self, snapshot: Snapshot) -> str | None:
        return (
            self.judge(snapshot, history=False).text if has_reached(snapshot, self.nrmse) else None
        )


@dataclass(frozen=True, kw_only=True)
class NarrowRisk(StoppingRule):
    slug = "narrow-risk"
    title = "Narrow interval of the risk"
    summary = "Stop when the risk in each P(...) limit is known closely, and new runs bear it out."
    source = "This project"
    evidence = Evidence.ACCURACY
    needs_objective = False
    needs_validation = True
    fulfils = Purpose.RISK
    logarithmic = True

    factor: float = setting(1.5, "The most that the upper end may be, over the lower.", low=1.1)
    runs: int = setting(4, "How many of the newest runs must have borne it out.", low=0)

    @classmethod
    def serves(cls, problem: Problem) -> bool:
        return bool(problem.risk_limits) and not problem.is_robust

    def judge(self, snapshot: Snapshot, sizes: int = 5) -> Advice:
        history, count = risk_history(snapshot, sizes), finished_count(snapshot.models)
        widest = max(history[count].values(), key=lambda risk: risk.width)
        text = f"The risk of {widest.event} lies from {interval_text(widest.low, widest.high)}"
        doubt = self._doubt(snapshot, history[count], count)
        text += f", {doubt}." if doubt else ", which the newest runs have borne out."
        widths = [
            min(max(risk.width for risk in risks.values()), 1e6) for risks in history.values()
        ]
        label = "Upper end over lower end"
        return Advice(
            self.title, not doubt, text, np.array([*history]), np.array(widths), self.factor, label
        )

    def reason_to_stop(self, snapshot: Snapshot) -> str | None:
        try:
            advice = self.judge(snapshot, sizes=0)
        except InputError:
            return None
        return advice.text if advice.stop else None

    def _doubt(self, snapshot: Snapshot, risks: Mapping[str, Risk], count: int) -> str:
        """Return why the runs should go on, or nothing."""
        if any(risk.width > self.factor for risk in risks.values()):
            return f"which is wider than a factor of {self.factor:g}"
        if not all(risk.supported for risk in risks.values()):
            return "but the failing cases lie beyond the runs"
        if count < (least := len(snapshot.problem.scatter) + 10 + self.runs):
            return f"but fewer than {least} runs may have missed another way to fail"
        for text, earlier in limit_risks(snapshot, count - self.runs).items():
            now = risks[text]
            has_moved = earlier.high < now.low or now.high < earlier.low
            if earlier.width > self.factor**2 or (has_moved and not now.is_negligible):
                return f"but it has changed too much over the last {self.runs} runs"
        return ""


@dataclass(frozen=True, kw_only=True)
class SettledDesign(StoppingRule):
    slug = "settled-design"
    title = "Robust design is settled"
    summary = (
        "Stop when the objectives and risks of the best design, and of any that might beat it, "
        "have been known closely for several suggestions."
    )
    source = "This project"
    logarithmic = True

    runs: int = setting(4, "How many suggestions in a row.", low=1, high=10_000)

    @classmethod
    def serves(cls, problem: Problem) -> bool:
        return problem.is_robust

    def judge(self, snapshot: Snapshot) -> Advice:
        label, series = "The design's error over the wanted error", design_doubts(snapshot)
        return _staying_below(self.title, label, series, 1.0, self.runs)


@dataclass(frozen=True, kw_only=True)
class SettledMatch(StoppingRule):
    slug = "calibrated"
    title = "Calibration settled"
    summary = "Stop when the measurement, and not the surrogate, limits how well inputs are known."
    source = "This project"
    needs_objective = False
    fulfils = Purpose.MATCH
    logarithmic = True

    share: float = setting(
        SETTLED_SHARE, "The surrogate's largest share of the variance.", low=0, high=1
    )
    runs: int = setting(
        2, "How many of the newest runs must have left the values as they were.", low=0
    )

    @classmethod
    def serves(cls, problem: Problem) -> bool:
        return bool(problem.matches)

    def judge(self, snapshot: Snapshot) -> Advice:
        counts, shares = surrogate_shares(snapshot)
        doubt = f"which is above {_percent(self.share)}"
        if shares[-1] <= self.share:
            doubt = doubt_about(snapshot, self.runs)
        size = "under 0.1%" if shares[-1] < 1e-3 else _percent(shares[-1])
        text = f"The surrogate's error is {size} of the calibrated values' variance"
        text += f", {doubt}." if doubt else ", so more runs would not narrow them."
        label = "The surrogate's share of the variance"
        advice = Advice(self.title, not doubt, text, counts, shares, self.share, label)
        return replace(advice, is_near=bool(doubt and shares[-1] <= self.share))


@dataclass(frozen=True, kw_only=True)
class SmallExpectation(StoppingRule):
    slug = "small-ei"
    title = "Expected improvement stays small"
    summary = "Stop when several suggestions in a row expect almost no improvement."
    source = _FORRESTER
    logarithmic = True

    tolerance: float = setting(1e-5, "Small, as a share of the range of results.", low=0, high=1)
    runs: int = setting(5, "How many suggestions in a row.", low=1, high=10_000)

    def judge(self, snapshot: Snapshot) -> Advice:
        threshold = self.tolerance * objective_range(snapshot)
        series = expected_improvements(snapshot)
        return _staying_below(self.title, "Expected improvement", series, threshold, self.runs)


@dataclass(frozen=True, kw_only=True)
class SmallProbability(StoppingRule):
    slug = "small-pi"
    title = "Probability of improvement stays small"
    summary = "Stop when several suggestions in a row are unlikely to beat the best run."
    source = _FORRESTER
    logarithmic = True

    probability: float = setting(0.01, "The chance that counts as small.", low=0, high=1)
    runs: int = setting(5, "How many suggestions in a row.", low=1, high=10_000)

    def judge(self, snapshot: Snapshot) -> Advice:
        label, series = "Probability of improvement", improvement_chances(snapshot)
        return _staying_below(self.title, label, series, self.probability, self.runs)


@dataclass(frozen=True, kw_only=True)
class WorthwhileCycle(StoppingRule):
    slug = "chaudhuri"
    title = "Is one more cycle worth it?"
    summary = "Go on only while a cycle of runs promises an improvement that you would pay for."
    source = "Chaudhuri, Haftka and Watson (2012)"
    logarithmic = True

    improvement: float | None = setting(
        None, "A cycle's least gain, in the output's units; by default 0.001% of its range.", low=0
    )
    runs: int = setting(4, "The runs in one cycle.", low=1, high=10_000)

    def judge(self, snapshot: Snapshot) -> Advice:
        runs, expected = expected_improvements(snapshot)
        if len(runs) < self.runs:
            raise NoDataError(f"It needs a whole cycle of {self.runs} suggestions.")
        worth = 1e-5 * objective_range(snapshot) if self.improvement is None else self.improvement
        # A cycle's expected improvement is at most the sum of its runs'.
        cycles = np.convolve(expected, np.ones(self.runs), "valid")
        stop = bool(cycles[-1] < worth)
        text = (
            f"The latest cycle promised at most {cycles[-1]:.3g}, against the {worth:.3g} that "
            f"makes one worthwhile, so another is {'not ' if stop else ''}justified."
        )
        label = "Expected improvement of a cycle"
        return Advice(self.title, stop, text, runs[self.runs - 1 :], cycles, worth, label)


@dataclass(frozen=True, kw_only=True)
class Budget(StoppingRule):
    slug = "budget"
    title = "Budget"
    summary = "Stop when the runs, or the cost budget, are used up. Failed runs count."
    source = _FORRESTER
    evidence = Evidence.FINAL
    needs_objective = False

    runs: int | None = setting(None, "Runs in all; by default the study's budget.", low=1)

    def judge(self, snapshot: Snapshot) -> Advice:
        budget, used = self.runs or snapshot.budget, len(finished_runs(snapshot))
        if snapshot.cost_budget and (budget is None or used < budget):
            return self._in_cost(snapshot, snapshot.cost_budget)
        if budget is None:
            raise InputError("No budget is set.")
        counts, text = np.arange(1, used + 1), f"{used} of the budget's {budget} runs are used."
        return Advice(self.title, used >= budget, text, counts, counts, budget, "Runs used")

    def _in_cost(self, snapshot: Snapshot, budget: float) -> Advice:
        costs = np.cumsum(
            [cost_of(snapshot.problem, run.fidelity) for run in finished_runs(snapshot)]
        )
        stop = cost_left(snapshot, pending=False) < least_useful_cost(snapshot)
        text = f"The runs have cost {costs.max(initial=0):g} of the budget's {budget:g}"
        text += ", which leaves too little for another." if stop else "."
        return Advice(self.title, stop, text, np.arange(1, len(costs) + 1), costs, budget, "Cost")


STOPPING_RULES: Registry[StoppingRule] = Registry("stopping rule")
STOPPING_RULES.add(Goal, SmallChange, AccurateModel, SmallExpectation, SmallProbability)
STOPPING_RULES.add(WorthwhileCycle, NarrowRisk, SettledMatch, Budget)
STOPPING_RULES.add(SettledDesign)


def rules_for(problem: Problem) -> list[str]:
    """Return the slugs of the rules that a study of this problem has a use for."""
    return [kind.slug for kind in STOPPING_RULES if kind.serves(problem)]


def stopping_advice(
    snapshot: Snapshot, rules: Sequence[StoppingRule | str | Mapping[str, Any]] | None = None
) -> list[Advice]:
    """Return each stopping rule's advice on a study.

    Parameters
    ----------
    snapshot : Snapshot
    rules : list of slugs or of dicts with settings, optional
        By default, every rule that suits the problem, at its default settings.

    Returns
    -------
    list of Advice
        Each has `.title`, `.stop` and `.text`. `verdict` makes one answer of them.

    Examples
    --------
    >>> import surrogate_core as sc
    >>> study = sc.minimize(lambda x: x[0] ** 2, [(-1, 2)], budget=3).study
    >>> verdict(stopping_advice(study.snapshot(), ["budget"]))
    "You can stop. 3 of the budget's 3 runs are used."
    """
    listed = checked_items(
        "rules", rules or rules_for(snapshot.problem), StoppingRule | str | Mapping
    )
    return [STOPPING_RULES.resolve(rule).advise(snapshot) for rule in listed]


def verdict(advice: Sequence[Advice]) -> str:
    """Return one answer from the list that `stopping_advice` gives.

    A goal or a budget is final, as is the rule of a purpose without an objective. A sign of
    convergence needs a second rule to agree.
    """
    judged = [item for item in advice if len(item.values)]
    final, signs, accurate = (
        [item for item in judged if item.stop and item.evidence == evidence]
        for evidence in (Evidence.FINAL, Evidence.CONVERGENCE, Evidence.ACCURACY)
    )
    watching = {item.title for item in judged if item.evidence == Evidence.CONVERGENCE}
    agreed = len({item.title for item in signs}) >= min(2, len(watching))
    if reasons := final or (signs if agreed else []):
        return f"You can stop. {reasons[0].text}"
    if signs:
        return f"The search may be settling, but only one rule says so. {signs[0].text}"
    if accurate:
        return "The model is accurate enough to stop exploring, but a search may still gain."
    if near := [item for item in judged if item.is_near]:
        return f"Keep going, to be sure. {near[0].text}"
    if judged:
        return "Keep going: no stopping rule is met."
    return "It is too early to say whether to stop."


def convergence_notes(snapshot: Snapshot) -> list[str]:
    """Return the advice to stop, if the rules that need no fitting agree on it.

    A study with a target error is validated too, once its models' own errors are near that.
    """
    if snapshot.target_error and snapshot.problem.purpose is Purpose.MODEL:
        reason = AccurateModel().reason_to_stop(snapshot)
        return [f"You can stop. {reason}"] if reason else []
    rules = [SettledDesign()] if snapshot.problem.is_robust else [SmallChange(), SmallExpectation()]
    advice = stopping_advice(snapshot, [SettledMatch()] if snapshot.problem.matches else rules)
    return [verdict(advice)] if all(item.stop for item in advice) else []


def _staying_below(
    title: str, label: str, series: tuple[Array, Array], threshold: float, needed: int
) -> Advice:
    runs, values = series
    streak = int(np.cumprod(values[::-1] < threshold).sum())
    text = f"{label} is {values[-1]:.3g}, not yet below {threshold:.3g}."
    if streak:
        text = f"{label} has been below {threshold:.3g} for {streak} suggestion(s) in a row"
        text += "." if streak >= needed else f"; wait for {needed}."
    return Advice(title, streak >= needed, text, runs, values, threshold, label)


def _percent(share: float) -> str:
    return f"{100 * share:.2g}%" if share < 0.1 else f"{share:.0%}"
