"""Families of curves. Each function takes a design in the unit cube, and positions."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

from surrogate_core.numerics import Array


def _between(share: float, low: float, high: float) -> float:
    return low + share * (high - low)


def resonance(u: Array, f: Array) -> Array:
    mass, stiffness = _between(u[0], 0.8, 1.6), _between(u[1], 1.0, 4.0)
    return 1 / abs(stiffness - mass * f**2 + 1j * _between(u[2], 0.06, 0.25) * f)


def bump(u: Array, t: Array) -> Array:
    centre, width = _between(u[0], 0.2, 0.8), _between(u[1], 0.02, 0.06)
    return _between(u[2], 1, 2) * np.exp(-(((t - centre) / width) ** 2) / 2) + 0.3 * t


def two_masses(u: Array, f: Array) -> Array:
    """The response of a mass that carries a tuned absorber."""
    main, small = _between(u[0], 0.8, 1.6), _between(u[1], 0.15, 0.45)
    link = small + 1j * f * _between(u[2], 0.01, 0.03)
    absorber = link - _between(u[3], 0.2, 0.3) * f**2
    return abs(absorber / ((main + 0.05j * f + link - f**2) * absorber - link**2))


def notch(u: Array, f: Array) -> Array:
    """The gain of a band-stop filter, in decibels."""
    ratio = f / 10 ** _between(u[0], 2.3, 3.7)
    damping, depth = _between(u[1], 0.1, 0.4), _between(u[2], 0.03, 0.1)
    gain = (1 - ratio**2 + 2j * damping * depth * ratio) / (1 - ratio**2 + 2j * damping * ratio)
    return 20 * np.log10(abs(gain))


def leaving(u: Array, t: Array) -> Array:
    """A peak that lies beyond the end for a part of the designs."""
    centre = _between(u[0], 0.3, 0.85) + 0.3 * u[1]
    return (1 + u[2]) / (1 + ((t - centre) / 0.04) ** 2)


def front(u: Array, t: Array) -> Array:
    arrival = 0.25 + 0.4 * u[0] + 0.15 * u[1] ** 2
    return (1 + u[1]) * (1 + np.tanh((t - arrival) / _between(u[2], 0.01, 0.03)))


def ring_down(u: Array, t: Array) -> Array:
    rate, damping = _between(u[0], 15, 35), _between(u[1], 0.04, 0.15)
    return (1 + u[2]) * np.exp(-damping * rate * t) * np.sin(rate * t)


def cooling(u: Array, t: Array) -> Array:
    return _between(u[0], 15, 30) + _between(u[1], 50, 150) * np.exp(-_between(u[2], 1, 8) * t)


def polar(u: Array, angle: Array) -> Array:
    stalled = 1 / (1 + np.exp(-(angle - _between(u[0], 11, 16)) / _between(u[1], 1.0, 2.0)))
    attached = _between(u[2], 0.09, 0.11) * (angle + 4 * u[3])
    return attached * (1 - stalled) + 0.9 * np.sin(np.radians(2 * angle)) * stalled


def hardening(u: Array, strain: Array) -> Array:
    modulus, strength = _between(u[0], 60, 200), _between(u[1], 2, 5)
    plastic = strength * (1 + _between(u[2], 1, 6) * strain) ** _between(u[3], 0.3, 1.0)
    return plastic * np.tanh(modulus * strain / plastic)


def heating(u: Array, t: Array) -> Array:
    """Two time constants and a drift, with eight inputs of falling weight."""
    quick = (1 + u[0] + 0.3 * u[4]) * (1 - np.exp(-t * _between(u[1], 8, 25)))
    slow = (0.5 + u[2]) * (1 - np.exp(-t * _between(u[3], 1, 3)))
    return quick + slow + 0.2 * u[5] * t + 0.05 * u[6] * t**2 + 0.01 * u[7]


@dataclass(frozen=True)
class Case:
    """`flaw` is "grids" for a grid of each run's own, "short" for runs that stop early, or none."""

    function: Callable[[Array, Array], Array]
    inputs: int
    grid: Array
    moves: bool = False
    runs: int = 30
    noise: float = 0.0
    flaw: str = ""

    def training(self, seed: int) -> tuple[Array, list[tuple[Array, Array]]]:
        rng = np.random.default_rng(seed)
        designs, curves = qmc.LatinHypercube(self.inputs, seed=seed).random(self.runs), []
        for design in designs:
            x = self.grid
            if self.flaw == "grids":
                steps = np.cumsum(
                    np.r_[0, rng.uniform(0.5, 1.5, int(len(x) * rng.uniform(0.5, 1)))]
                )
                x = x[0] + (x[-1] - x[0]) * steps / steps[-1]
            elif self.flaw == "short" and rng.random() < 0.3:
                x = x[: int(len(x) * rng.uniform(0.3, 0.9))]
            curves.append((x, self.function(design, x) + rng.normal(0, self.noise, len(x))))
        return designs, curves

    def testing(self, seed: int, count: int = 200) -> tuple[Array, Array, Array]:
        """Return new designs, their true curves on the grid, and those with a run's noise."""
        rng = np.random.default_rng([seed, 1])
        designs = rng.random((count, self.inputs))
        truth = np.array([self.function(design, self.grid) for design in designs])
        return designs, truth, truth + rng.normal(0, self.noise, truth.shape)


_UNIT, _SWEEP = np.linspace(0, 1, 200), np.linspace(0.2, 3, 300)
CASES = {
    "resonance": Case(resonance, 3, _SWEEP, True),
    "resonance, 15 runs": Case(resonance, 3, _SWEEP, True, runs=15),
    "resonance, own grids": Case(resonance, 3, _SWEEP, True, flaw="grids"),
    "narrow bump": Case(bump, 3, _UNIT, True),
    "narrow bump, noisy": Case(bump, 3, _UNIT, True, noise=0.03),
    "two resonances": Case(two_masses, 4, np.linspace(0.3, 2.4, 300), True, runs=40),
    "notch, log axis": Case(notch, 3, np.geomspace(20, 2e4, 300), True),
    "peak leaves the range": Case(leaving, 3, _UNIT, True),
    "steep front": Case(front, 3, _UNIT, True),
    "ring-down": Case(ring_down, 3, _UNIT, True),
    "cooling": Case(cooling, 3, _UNIT[::4]),
    "cooling, 12 runs": Case(cooling, 3, _UNIT[::4], runs=12),
    "cooling, noisy": Case(cooling, 3, _UNIT[::4], noise=2.0),
    "polar": Case(polar, 4, np.linspace(-5, 20, 51), runs=40),
    "hardening": Case(hardening, 4, _UNIT[::2] * 0.3, runs=40),
    "hardening, own grids": Case(hardening, 4, _UNIT[::2] * 0.3, runs=40, flaw="grids"),
    "hardening, early stops": Case(hardening, 4, _UNIT[::2] * 0.3, runs=40, flaw="short"),
    "heating, 8 inputs": Case(heating, 8, _UNIT[::2], runs=60),
}
