"""Problems whose designs are judged over their scatter, and their true figures by sampling."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import optimize, stats

import surrogate_core as sc
from surrogate_core.testbed.scattered import bracket, youn_choi


@dataclass(frozen=True)
class Case:
    """`start` lies in the basin of the true optimum, for the methods that use the true function."""

    problem: sc.Problem
    function: Callable[..., Any]
    budget: int
    start: tuple[float, ...]

    @property
    def chosen(self) -> list[Any]:
        return [item for item in self.problem.inputs if not item.is_uncertain]

    def outputs(self, inputs: Mapping[str, Any]) -> dict[str, Any]:
        found = self.function(*(inputs[name] for name in self.problem.input_names))
        return dict(zip(self.problem.measured_names, found, strict=True))

    def cases(self, design: Mapping[str, float], u: np.ndarray) -> dict[str, Any]:
        inputs = {**design, **self.problem.scatter.values(u, design)}
        return self.outputs(inputs)

    def objective(self, design: Mapping[str, float], power: int = 16) -> float:
        problem = self.problem
        name = problem.objectives[0].name
        if name not in problem.statistical_outputs:
            return float(self.outputs(problem.with_nominal(design))[name])
        columns, formula = (
            self.cases(design, normal(len(problem.scatter), power)),
            problem.formulas[name],
        )
        return float(
            formula(
                {s.key: getattr(np, s.function)(s.quantity(columns)) for s in formula.statistics}
            )
        )

    def risks(self, design: Mapping[str, float]) -> list[float]:
        """Return each true risk over its limit, from 2²⁰ quasi-random cases."""
        columns = self.cases(design, normal(len(self.problem.scatter), 20))
        return [
            float(limit.event.happens(columns).mean() / limit.allowed)
            for limit in self.problem.risk_limits
        ]

    def optimum(self) -> dict[str, float]:
        """Return the true optimum, with each risk limit written as one on a sampled quantile."""
        names, u = [item.name for item in self.chosen], normal(len(self.problem.scatter), 20)
        limits, x = self.problem.risk_limits, np.array(self.start)

        def design(x: np.ndarray) -> dict[str, float]:
            return dict(zip(names, x, strict=True))

        def reserves(x: np.ndarray, tails: list[np.ndarray]) -> list[float]:
            found = []
            for limit, tail in zip(limits, tails, strict=True):
                margins = np.sort(limit.event.margin(self.cases(design(x), tail)))
                place = limit.allowed * len(u)
                found.append(margins[int(0.95 * place) : int(1.05 * place)].mean())
            return found

        # Only the worst cases can decide a quantile, so each round keeps just those.
        for _ in range(3):
            columns = self.cases(design(x), u) if limits else {}
            tails = [
                u[limit.event.margin(columns).argsort()[: int(6 * limit.allowed * len(u))]]
                for limit in limits
            ]
            x = optimize.minimize(
                lambda x: self.objective(design(x)),
                x,
                bounds=[item.bounds for item in self.chosen],
                constraints=[{"type": "ineq", "fun": reserves, "args": (tails,)}] * bool(limits),
                method="SLSQP",
                options={"eps": 1e-4, "ftol": 1e-8},
            ).x
        return design(x)


@cache
def normal(dimension: int, power: int) -> np.ndarray:
    return stats.norm.ppf(stats.qmc.Sobol(dimension, seed=1).random_base2(power).clip(1e-12))


def warped_youn_choi(x1: Any, x2: Any) -> tuple[Any, ...]:
    """Return margins with the same edges as Youn and Choi's, none of which is a polynomial."""
    cost, *margins = youn_choi(x1, x2)
    return cost, *(np.arcsinh(margin) * (1.5 + np.sin(x1 / 2 + x2 / 3)) for margin in margins)


def beam(
    width: Any, depth: Any, side: Any, down: Any, strength: Any, modulus: Any
) -> tuple[Any, ...]:
    """Return the area, and the stress and the tip's movement over what is allowed (Wu et al.)."""
    stress = 600 * down / (width * depth**2) + 600 * side / (width**2 * depth)
    movement = 4e6 / (modulus * width * depth) * np.hypot(down / depth**2, side / width**2)
    return width * depth, stress / strength, movement / 2.2535


def stepped_beam(*inputs: Any) -> tuple[Any, ...]:
    """Return the weight and the sag of five hollow segments (Svanberg 1987), under a given load."""
    *sizes, load, stiffness = inputs
    sag = sum(share / size**3 for share, size in zip((61, 37, 19, 7, 1), sizes, strict=True))
    return 0.0624 * sum(sizes), sag * load / stiffness


def two_valleys(a: Any, b: Any, wind: Any) -> tuple[Any]:
    """Return a loss whose deepest valley is too narrow for the scatter."""
    narrow = 5 * np.exp(-((a - 0.25) ** 2 + (b - 0.7) ** 2) / 0.015)
    wide = 4 * np.exp(-((a - 0.7) ** 2 + (b - 0.35) ** 2) / 0.12)
    return (10 - narrow - wide + 0.5 * wind * np.sin(3 * a - 2 * b - 1),)


_YOUN_CHOI = sc.example("youn-choi").problem
CASES = {
    "youn-choi": Case(_YOUN_CHOI, youn_choi, 30, (4, 4)),
    "youn-choi-warped": Case(_YOUN_CHOI, warped_youn_choi, 30, (4, 4)),
    "bracket": Case(sc.example("bracket").problem, bracket, 30, (18, 70)),
    "beam": Case(
        sc.Problem(
            [
                sc.Real("width", 1, 4),
                sc.Real("depth", 1, 4),
                sc.Uncertain("side", stats.norm(500, 100)),
                sc.Uncertain("down", stats.norm(1000, 100)),
                sc.Uncertain("strength", stats.norm(40_000, 2000)),
                sc.Uncertain("modulus", stats.norm(2.9e7, 1.45e6)),
            ],
            [sc.Minimize("area")],
            ["P(stress > 1) <= 0.00135", "P(movement > 1) <= 0.00135"],
        ),
        beam,
        40,
        (2.6, 3.7),
    ),
    "stepped-beam": Case(
        sc.Problem(
            [
                *(sc.Real(f"size{number}", 2, 10, scatter="± 0.3") for number in range(1, 6)),
                sc.Uncertain("load", "gumbel(mean=1, sd=0.1)"),
                sc.Uncertain("stiffness", "lognormal(mean=1, sd=0.05)"),
            ],
            [sc.Minimize("weight")],
            ["P(sag > 1) <= 0.001"],
        ),
        stepped_beam,
        60,
        (7, 6, 5, 4, 3),
    ),
    "two-valleys": Case(
        sc.Problem(
            [
                sc.Real("a", 0, 1, scatter="± 0.15"),
                sc.Real("b", 0, 1, scatter="± 0.15"),
                sc.Uncertain("wind", stats.norm(0, 1)),
            ],
            [sc.Minimize("bad_day")],
            computed={"bad_day": "mean(loss) + 3 * std(loss)"},
        ),
        two_valleys,
        40,
        (0.7, 0.4),
    ),
}
