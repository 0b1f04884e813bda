"""SciPy's constraints as a problem's limits.

A linear constraint is a limit on inputs, which every suggestion obeys. A function is taken to be as
expensive as the objective: it is called once for each run, and modelled. An equality or a
constraint to keep feasible cannot be met through a model, so its function must be a polynomial,
which is found by calling it before the first run.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from surrogate_core.base.component import Component
from surrogate_core.base.errors import InputError
from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.polynomials import monomials, term_count
from surrogate_core.problem.definition import Problem
from surrogate_core.study.minimize.arguments import ends_of

_HIGHEST_DEGREE, _MOST_TERMS, _SPARE_POINTS = 3, 600, 20
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Constraint:
    """`low` ≤ function(x) ≤ `high`, where each end is one number or one for each entry."""

    name: str
    function: Callable[[Array], Any]
    low: Array
    high: Array

    def values(self, x: Array) -> dict[str, float]:
        """Return its entries by the names of their outputs."""
        values = np.ravel(np.asarray(self.function(x.copy()), dtype=float)).tolist()
        if len(values) == 1:
            return {self.name: values[0]}
        return {f"{self.name}_{entry}": value for entry, value in enumerate(values, 1)}

    def limits(self, quantities: list[str]) -> list[str]:
        if len(self.low) not in (1, len(quantities)):
            raise InputError(
                f"A constraint has {len(self.low)} pairs of ends, but its function gives "
                f"{len(quantities)} values. Give one pair, or one for each."
            )
        found = []
        for quantity, low, high in np.broadcast(np.array(quantities), self.low, self.high):
            low, high = float(low), float(high)
            if low == high:
                found.append(f"{quantity} == {low!r}")
            elif np.isfinite([low, high]).any():
                ends = f"{low!r} <= " * (low > -np.inf), f" <= {high!r}" * (high < np.inf)
                found.append(str(quantity).join(ends))
        return found


@dataclass
class Constraints:
    """`rule` is the method for limits on outputs, if one was named."""

    rule: Any = None
    on_inputs: list[str] = field(default_factory=list)
    modelled: list[Constraint] = field(default_factory=list)

    @classmethod
    def of(cls, given: Any, problem: Problem) -> "Constraints":
        found = cls()
        listed = [] if given is None else given if isinstance(given, list | tuple) else [given]
        for number, item in enumerate(listed, 1):
            if isinstance(item, str | Component) or (isinstance(item, Mapping) and "slug" in item):
                found.rule = item
            elif hasattr(item, "A"):
                found.on_inputs += _linear_limits(item, problem)
            else:
                constraint = _nonlinear(f"c{number}", item)
                is_kept = np.any(getattr(item, "keep_feasible", False))
                if is_kept or (constraint.low == constraint.high).any():
                    found.on_inputs += constraint.limits(_as_polynomials(constraint, problem))
                else:
                    found.modelled.append(constraint)
        return found

    def with_modelled(self, problem: Problem, values: list[dict[str, float]]) -> Problem:
        """Return the problem with the limits on outputs, whose number shows in the first run."""
        pairs = list(zip(self.modelled, values, strict=True))
        limits = [limit for constraint, found in pairs for limit in constraint.limits(list(found))]
        outputs = [name for found in values for name in found]
        return replace(problem, limits=[*self.on_inputs, *limits], outputs=outputs)


def _nonlinear(name: str, item: Any) -> Constraint:
    if (
        isinstance(item, Mapping)
        and item.get("type") in ("eq", "ineq")
        and callable(item.get("fun"))
    ):
        high = 0.0 if item["type"] == "eq" else np.inf
        return _checked(name, lambda x: item["fun"](x, *item.get("args", ())), 0.0, high)
    if callable(getattr(item, "fun", None)) and hasattr(item, "lb"):
        return _checked(name, item.fun, item.lb, item.ub)
    raise InputError(
        f"Cannot read the constraint {item!r:.80}. Give a LinearConstraint, a NonlinearConstraint, "
        "a dict with a 'type' of 'ineq' or 'eq' and a 'fun', or the slug of a rule for limits."
    )


def _checked(name: str, function: Callable[[Array], Any], low: Any, high: Any) -> Constraint:
    try:
        lows, highs = np.broadcast_arrays(*(np.ravel(end).astype(float) for end in (low, high)))
        if ((lows <= highs) & (lows < np.inf) & (highs > -np.inf)).all():
            return Constraint(name, function, lows, highs)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"A constraint's ends must be numbers with lb <= ub, not {low!r} and {high!r}."
    )


def _linear_limits(item: Any, problem: Problem) -> list[str]:
    matrix = np.atleast_2d(item.A.toarray() if hasattr(item.A, "toarray") else item.A)
    names = problem.input_names
    if matrix.shape[1] != len(names):
        raise InputError(
            f"A LinearConstraint has {matrix.shape[1]} columns for {len(names)} bounds. "
            "Give one for each."
        )
    quantities = [_sum_text(row, list(names)) for row in matrix.astype(float)]
    return _checked("", matrix.dot, item.lb, item.ub).limits(quantities)


def _as_polynomials(constraint: Constraint, problem: Problem) -> list[str]:
    """Return each entry of a constraint's function as a formula over the inputs."""
    (lows, highs), rng = ends_of(problem), np.random.default_rng(0)
    varied = np.flatnonzero(highs > lows)
    middles, halves = ((highs + lows) / 2).tolist(), ((highs - lows) / 2).tolist()
    coded = [f"((x{j + 1} - {middles[j]!r}) / {halves[j]!r})" for j in varied]
    for degree in range(1, _HIGHEST_DEGREE + 1):
        if (count := term_count(len(varied), degree)) > _MOST_TERMS:
            break
        terms, shares = (
            monomials(len(varied), degree),
            rng.random((count + _SPARE_POINTS, len(lows))),
        )
        # Half of the spare points are corners, where a kink or a clip is most likely to show.
        shares[-_SPARE_POINTS // 2 :] = shares[-_SPARE_POINTS // 2 :].round()
        values = np.array(
            [[*constraint.values(x).values()] for x in lows + shares * (highs - lows)]
        )
        if not np.isfinite(values).all():
            break
        design, least = terms(shares[:, varied]), _ROUNDING * abs(values).max(axis=0)
        weights = np.linalg.lstsq(design, values)[0]
        if (abs(design @ weights - values) <= least).all():
            products = [" * ".join(np.repeat(coded, powers)) or "1" for powers in terms.exponents]
            return [_sum_text(row, products) for row in (weights * (abs(weights) > least)).T]
    raise InputError(
        "An equality, or a constraint to keep feasible, must be a polynomial of degree "
        f"{_HIGHEST_DEGREE} or less. Give this one a range, as in NonlinearConstraint(fun, -0.01, "
        "0.01), or write it as a limit of an sc.Problem."
    )


def _sum_text(weights: Array, terms: list[str]) -> str:
    pairs = zip(weights.tolist(), terms, strict=True)
    text = " + ".join(f"{weight!r} * {term}" for weight, term in pairs if weight)
    # A limit has to name an input, even if it does not depend on any.
    return text.replace("+ -", "- ") if "x" in text else f"0 * x1 + {text or 0}"
