"""Functions on the unit cube, for measuring fits. The engineering ones are from Surjanovic and
Bingham's library of simulation experiments."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import cos, exp, pi, sin, sqrt
from scipy.stats import qmc

from surrogate_core.numerics import Array
from surrogate_core.testbed import example


@dataclass(frozen=True)
class Response:
    function: Callable[..., Array]
    bounds: list[tuple[float, float]]

    def __call__(self, X: Array) -> Array:
        low, high = np.array(self.bounds).T
        return self.function(*(low + X * (high - low)).T)

    def plan(self, count: int, seed: int) -> Array:
        return qmc.LatinHypercube(len(self.bounds), seed=seed).random(count)

    def test_points(self, count: int = 2000) -> Array:
        return np.random.default_rng(99).random((count, len(self.bounds)))


def built_in(slug: str) -> Response:
    found = example(slug)
    names, truth = [item.name for item in found.problem.inputs], found.truth

    def function(*columns: Array) -> Array:
        return next(iter(truth(dict(zip(names, columns, strict=True))).values()))

    return Response(function, [(item.low, item.high) for item in found.problem.inputs])


def piston(*inputs: Array) -> Array:
    mass, area, volume, spring, pressure, ambient, filling = inputs
    force = pressure * area + 19.62 * mass - spring * volume / area
    gas = pressure * volume * ambient / filling
    swept = area / (2 * spring) * (sqrt(force**2 + 4 * spring * gas) - force)
    return 2 * pi * sqrt(mass / (spring + area**2 * gas / swept**2))


def circuit(b1: Array, b2: Array, feedback: Array, c1: Array, c2: Array, gain: Array) -> Array:
    load = gain * (c2 + 9)
    driven = (12 * b2 / (b1 + b2) + 0.74) * load + 11.35 * feedback
    return (driven + 0.74 * feedback * load / c1) / (load + feedback)


def robot_arm(*inputs: Array) -> Array:
    return abs((np.array(inputs[4:]) * exp(1j * np.cumsum(inputs[:4], axis=0))).sum(axis=0))


def friedman(a: Array, b: Array, c: Array, d: Array, e: Array, *idle: Array) -> Array:
    return 10 * sin(pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e


def sobol_g(*inputs: Array) -> Array:
    calm = np.array([[0], [1], [4.5], [9], [99]])
    return ((abs(4 * np.array(inputs) - 2) + calm) / (1 + calm)).prod(axis=0)


def ackley(*inputs: Array) -> Array:
    x = np.array(inputs)
    return -20 * exp(-0.2 * sqrt((x**2).mean(axis=0))) - exp(cos(2 * pi * x).mean(axis=0))


_PISTON = [(30, 60), (0.005, 0.02), (0.002, 0.01), (1e3, 5e3), (9e4, 11e4), (290, 296), (340, 360)]
_BUILT_IN = ("branin", "hartmann3", "hartmann6", "borehole", "wing-weight", "ishigami")
RESPONSES = {slug: built_in(slug) for slug in _BUILT_IN} | {
    "piston": Response(piston, _PISTON),
    "circuit": Response(
        circuit, [(50, 150), (25, 70), (0.5, 3), (1.2, 2.5), (0.25, 1.2), (50, 300)]
    ),
    "robot-arm": Response(robot_arm, [(0, 2 * pi)] * 4 + [(0, 1)] * 4),
    "friedman": Response(friedman, [(0, 1)] * 7),
    "sobol-g": Response(sobol_g, [(0, 1)] * 5),
    "ackley": Response(ackley, [(-5, 8)] * 4),
}
