"""Problems of the RPrepo collection (Rozsas and Slobbe 2019), with otbenchmark 0.2.1's values.

Each function takes a column for each input, and is negative where it fails.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import ndtr

ROOT2 = np.sqrt(2)
NORMAL = stats.norm(0, 1)


@dataclass(frozen=True)
class Case:
    probability: float
    distributions: list[Any]
    function: Callable[..., Any]

    def values(self, u: np.ndarray) -> np.ndarray:
        """Return the inputs at (n, m) points of standard normal space."""
        columns = zip(self.distributions, u.T, strict=True)
        return np.column_stack(
            [np.where(z > 0, each.isf(ndtr(-z)), each.ppf(ndtr(z))) for each, z in columns]
        )

    def margin(self, u: np.ndarray) -> np.ndarray:
        return self.function(*self.values(u.clip(-30, 30)).T)


def lognormal(mean: float, deviation: float) -> Any:
    spread = np.sqrt(np.log1p((deviation / mean) ** 2))
    return stats.lognorm(spread, scale=mean * np.exp(-(spread**2) / 2))


def gumbel(mean: float, deviation: float) -> Any:
    scale = deviation * np.sqrt(6) / np.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


def least(*values: Any) -> Any:
    return reduce(np.minimum, values)


def _four_branch(a: Any, b: Any) -> Any:
    return np.minimum(3 + 0.1 * (a - b) ** 2 - abs(a + b) / ROOT2, 7 / ROOT2 - abs(a - b))


def _rp38(a: Any, b: Any, c: Any, d: Any, e: Any, f: Any, g: Any) -> Any:
    above = d**2 - 4 * e * f * g**2 + d * (f + 4 * e + 2 * f * g)
    return 15.59e4 - a * b**3 / (2 * c**3) * above / (d * e * (d + f + 2 * f * g))


def _rp55(a: Any, b: Any) -> Any:
    gap = abs(a - b)
    return np.minimum(0.2 + 0.6 * gap**4 - gap / ROOT2, 5 / ROOT2 - 2.2 - gap)


def _rp60(a: Any, b: Any, c: Any, d: Any, e: Any) -> Any:
    parallel = np.maximum(d - e, np.minimum(b, c) - e)
    return np.minimum(a - e, np.maximum(least(b, c, d) - e / 2, parallel))


def _rp91(a: Any, b: Any, c: Any, d: Any, e: Any) -> Any:
    first = 0.847 + 0.96 * b + 0.986 * c - 0.216 * d + 0.077 * b**2 + 0.11 * c**2 + 7 / 378 * d**2
    first = first - c * b - 0.106 * b * d - 0.11 * c * d
    second = 84000 * a / np.sqrt(c**2 + d**2 - c * d + 3 * e**2) - 1
    return least(first, second, 84000 * a / abs(d) - 1)


def _rp110(a: Any, b: Any) -> Any:
    first = np.where(a <= 3.5, 0.85 - 0.1 * a, 4 - a)
    return np.minimum(first, np.where(b <= 2, 2.3 - b, 0.5 - 0.1 * b))


def _normals(*pairs: tuple[float, float]) -> list[Any]:
    return [stats.norm(*pair) for pair in pairs]


DEVELOPMENT = {
    "RP8": Case(
        7.8979e-4,
        [*[lognormal(120, 12)] * 4, lognormal(50, 10), lognormal(40, 8)],
        lambda a, b, c, d, e, f: a + 2 * b + 2 * c + d - 5 * e - 5 * f,
    ),
    "RP22": Case(4.2073e-3, [NORMAL] * 2, lambda a, b: 2.5 - (a + b) / ROOT2 + 0.1 * (a - b) ** 2),
    "RP24": Case(
        2.86e-3,
        [stats.norm(10, 3)] * 2,
        lambda a, b: 2.5 - 0.2357 * (a - b) + 0.00463 * (a + b - 20) ** 4,
    ),
    "RP31": Case(3.2267e-3, [NORMAL] * 2, lambda a, b: 2 - b + 256 * a**4),
    "RP53": Case(
        3.13e-2,
        _normals((1.5, 1), (2.5, 1)),
        lambda a, b: np.sin(2.5 * a) + 2 - (a**2 + 4) * (b - 1) / 20,
    ),
    "RP54": Case(9.98e-4, [stats.expon()] * 20, lambda *x: sum(x) - 8.951),
    "RP107": Case(2.92e-7, [NORMAL] * 10, lambda *x: 5 * np.sqrt(10) - sum(x)),
    "four-branch": Case(2.2228e-3, [NORMAL] * 2, _four_branch),
}
# Most of those are polynomials, so these were added to develop on kinks and on smooth formulas.
ADDED = {
    "RP25": Case(
        4.1486e-5, [NORMAL] * 2, lambda a, b: np.maximum(a**2 - 8 * b + 16, -16 * a + b + 32)
    ),
    "RP33": Case(
        2.57e-3, [NORMAL] * 3, lambda a, b, c: np.minimum(3 * np.sqrt(3) - a - b - c, 3 - c)
    ),
    "RP38": Case(
        8.1e-3,
        _normals(*((mean, mean / 10) for mean in (350, 50.8, 3.81, 173, 9.38, 33.1, 0.036))),
        _rp38,
    ),
    "RP57": Case(
        2.84e-2,
        [NORMAL] * 2,
        lambda a, b: np.minimum(
            np.maximum(3 - a**2 + b**3, 2 - a - 8 * b), (a + 3) ** 2 + (b + 3) ** 2 - 4
        ),
    ),
    "RP60": Case(
        4.56e-2,
        [*(lognormal(mean, mean / 10) for mean in (2200, 2100, 2300, 2000)), lognormal(1200, 480)],
        _rp60,
    ),
    "RP111": Case(7.65e-7, [NORMAL] * 2, lambda a, b: 12.5 - abs(a * b)),
}
HELD_BACK = {
    "RP14": Case(
        7.7285e-4,
        [
            stats.uniform(70, 10),
            stats.norm(39, 0.1),
            gumbel(1500, 350),
            *_normals((400, 0.1), (250000, 35000)),
        ],
        lambda a, b, c, d, e: a - 32 / (np.pi * b**3) * np.sqrt(c**2 * d**2 / 16 + e**2),
    ),
    "RP28": Case(
        1.4533e-7, _normals((78064, 11710), (0.0104, 0.00156)), lambda a, b: a * b - 146.14
    ),
    "RP35": Case(
        3.4789e-3,
        [NORMAL] * 2,
        lambda a, b: np.minimum(2 - b + np.exp(-0.1 * a**2) + (0.2 * a) ** 4, 4.5 - a * b),
    ),
    "RP55": Case(0.56001, [stats.uniform(-1, 2)] * 2, _rp55),
    "RP75": Case(9.8193e-3, [NORMAL] * 2, lambda a, b: 3 - a * b),
    "RP77": Case(
        2.87e-7,
        _normals((10, 0.5), (0, 1), (4, 1)),
        lambda a, b, c: np.where(c <= 5, a - b - c, c - b),
    ),
    "RP89": Case(5.43e-3, [NORMAL] * 2, lambda a, b: np.minimum(8 - a**2 - b, 6 - a / 5 - b)),
    "RP91": Case(
        6.97e-4, _normals((0.07433, 0.005), (0.1, 0.01), (13, 60), (4751, 48), (-684, 11)), _rp91
    ),
    "RP110": Case(3.19e-5, [NORMAL] * 2, _rp110),
}
GROUPS = {"development": DEVELOPMENT, "added": ADDED, "held-back": HELD_BACK}
CASES = DEVELOPMENT | ADDED | HELD_BACK
