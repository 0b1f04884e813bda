"""The problems that a lesson can be set on: built in, typed by a lecturer, or drawn from a seed."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from surrogate_core.base.errors import InputError
from surrogate_core.problem.expressions import parse_expression
from surrogate_core.problem.values import finite_number
from surrogate_core.testbed import Example, example, typed_example

MYSTERY = "mystery"
ONE_INPUT = ("forrester", "humps", "wilkinson", "deceptive", "forrester-noisy")

_LONGEST_TEXT = 500
_LARGEST_NUMBER = 1e9


@dataclass(frozen=True)
class Formula:
    """A typed problem. Every name in `formula` is an input from `low` to `high`."""

    formula: str
    low: float = 0.0
    high: float = 1.0
    noise: float = 0.0
    failing: str = ""

    @classmethod
    def typed(cls, formula: str, low: str, high: str, noise: str, failing: str) -> "Formula":
        """Read a formula from the text of a form or a link."""
        if max(len(formula), len(failing)) > _LONGEST_TEXT:
            raise InputError(f"Keep the formula and the region under {_LONGEST_TEXT} characters.")
        texts = {"The lower bound": low, "The upper bound": high, "The noise": noise or "0"}
        numbers = [finite_number(what, text[:30]) for what, text in texts.items()]
        if max(map(abs, numbers)) > _LARGEST_NUMBER:
            raise InputError(f"Keep the bounds and the noise within ±{_LARGEST_NUMBER:g}.")
        return cls(formula, numbers[0], numbers[1], numbers[2], failing)

    def arguments(self) -> dict[str, Any]:
        """Return the arguments of `typed_example`."""
        names = sorted(parse_expression(self.formula).names)
        bounds = dict.fromkeys(names, (self.low, self.high))
        return {
            "formula": self.formula,
            "bounds": bounds,
            "noise": self.noise,
            "failing": self.failing,
        }


def example_of(problem: str | Formula, seed: int) -> Example:
    if isinstance(problem, Formula):
        return typed_example(**problem.arguments())
    return _mystery(seed) if problem == MYSTERY else example(problem)


def _mystery(seed: int) -> Example:
    """Return two waves and a well: several valleys, of which any may be the deepest."""
    rng = np.random.default_rng([seed, 1])
    slow, fast, centre = rng.uniform([4, 13, 0.1], [8, 21, 0.9])
    first, second = rng.uniform(0, 2 * np.pi, 2)
    formula = (
        f"3*sin({slow:.2f}*x + {first:.2f}) + 2*sin({fast:.2f}*x + {second:.2f})"
        f" - 5*exp(-((x - {centre:.2f})/0.09)^2)"
    )
    return replace(typed_example(formula), title="A new one for each seed")
