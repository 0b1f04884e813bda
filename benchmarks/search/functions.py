"""Test functions of one point, each with its least value over all of space. NumPy only."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Function:
    """`widths` are the sides of the usual domain, and `optimum` is where `minimum` is reached."""

    formula: Callable[[np.ndarray], float]
    widths: np.ndarray
    optimum: np.ndarray

    @property
    def minimum(self) -> float:
        return float(self.formula(self.optimum))


def _cube(
    formula: Callable[[np.ndarray], float], width: float, at: float = 0.0
) -> Callable[[int], Function]:
    return lambda k: Function(formula, np.full(k, width), np.full(k, at))


def _branin(x: np.ndarray) -> float:
    valley = x[1] - 5.1 / (4 * np.pi**2) * x[0] ** 2 + 5 / np.pi * x[0] - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x[0]) + 10


def _hartmann(
    steepness: list[list[float]], centres: list[list[int]], optimum: list[float]
) -> Function:
    A, P, depths = np.array(steepness), 1e-4 * np.array(centres), np.array([1, 1.2, 3, 3.2])
    return Function(
        lambda x: -depths @ np.exp(-(A * (x - P) ** 2).sum(axis=1)),
        np.ones(len(optimum)),
        np.array(optimum),
    )


def _ackley(x: np.ndarray) -> float:
    return (
        20
        + np.e
        - 20 * np.exp(-0.2 * np.sqrt(np.mean(x**2)))
        - np.exp(np.mean(np.cos(2 * np.pi * x)))
    )


def _levy(x: np.ndarray) -> float:
    w = (x - 1) / 4
    middle = w[:-1] ** 2 * (1 + 10 * np.sin(np.pi * w[:-1] + 1) ** 2)
    return (
        np.sin(np.pi * w[0]) ** 2 + middle.sum() + w[-1] ** 2 * (1 + np.sin(2 * np.pi * w[-1]) ** 2)
    )


def _goldstein_price(x: np.ndarray) -> float:
    a, b = x
    first = 1 + (a + b + 1) ** 2 * (19 - 14 * a + 3 * a * a - 14 * b + 6 * a * b + 3 * b * b)
    return first * (
        30 + (2 * a - 3 * b) ** 2 * (18 - 32 * a + 12 * a * a + 48 * b - 36 * a * b + 27 * b * b)
    )


def _camel(x: np.ndarray) -> float:
    a, b = x
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + 4 * (b**2 - 1) * b**2


def _beale(x: np.ndarray) -> float:
    return float(
        ((np.array([1.5, 2.25, 2.625]) - x[0] + x[0] * x[1] ** np.arange(1, 4)) ** 2).sum()
    )


def _zakharov(x: np.ndarray) -> float:
    weighted = 0.5 * np.arange(1, len(x) + 1) @ x
    return x @ x + weighted**2 + weighted**4


def _griewank(x: np.ndarray) -> float:
    return 1 + x @ x / 4000 - np.cos(x / np.sqrt(np.arange(1, len(x) + 1))).prod()


def _wells(x: np.ndarray) -> float:
    """Six bell-shaped wells; the deepest, at the origin, is not the widest."""
    rng = np.random.default_rng(len(x))
    centres = np.vstack([np.zeros(len(x)), rng.uniform(-0.5, 0.5, (5, len(x)))])
    widths = 0.09 * np.sqrt(len(x)) * rng.uniform(0.7, 1.4, centres.shape)
    depths = np.array([1, 0.8, 0.7, 0.6, 0.6, 0.5])
    return -(depths * np.exp(-0.5 * (((x - centres) / widths) ** 2).sum(axis=1))).max()


branin = Function(_branin, np.array([15.0, 15.0]), np.array([np.pi, 2.275]))
hartmann3 = _hartmann(
    [[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]],
    [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]],
    [0.11458888, 0.55564889, 0.85254698],
)
hartmann6 = _hartmann(
    [[10, 3, 17, 3.5, 1.7, 8], [0.05, 10, 17, 0.1, 8, 14],
     [3, 3.5, 1.7, 10, 17, 8], [17, 8, 0.05, 10, 0.1, 14]],
    [[1312, 1696, 5569, 124, 8283, 5886], [2329, 4135, 8307, 3736, 1004, 9991],
     [2348, 1451, 3522, 2883, 3047, 6650], [4047, 8828, 8732, 5743, 1091, 381]],
    [0.20168951, 0.15001069, 0.47687397, 0.27533243, 0.31165162, 0.65730053],
)  # fmt: skip
goldstein_price = Function(_goldstein_price, np.full(2, 4.0), np.array([0.0, -1.0]))
camel = Function(_camel, np.array([6.0, 4.0]), np.array([0.08984201, -0.7126564]))
beale = Function(_beale, np.full(2, 9.0), np.array([3.0, 0.5]))
rosenbrock = _cube(
    lambda x: (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum(), 4.096, 1.0
)
ackley = _cube(_ackley, 65.536)
levy = _cube(_levy, 20.0, 1.0)
rastrigin = _cube(lambda x: (x**2 + 10 - 10 * np.cos(2 * np.pi * x)).sum(), 10.24)
styblinski = _cube(lambda x: (x**4 - 16 * x**2 + 5 * x).sum() / 2, 10.0, -2.90353403)
ellipsoid = _cube(lambda x: np.logspace(0, 3, len(x)) @ x**2, 10.0)
ridge = _cube(lambda x: x[0] ** 2 + 10 * np.linalg.norm(x[1:]), 10.0)
powers = _cube(lambda x: np.sqrt((abs(x) ** np.linspace(2, 6, len(x))).sum()), 10.0)
zakharov = _cube(_zakharov, 15.0)
griewank = _cube(_griewank, 100.0)
wells = _cube(_wells, 1.0)
