"""Published test functions. The model and the criterion were developed on the first group alone."""

import numpy as np
from numpy import arctan, cos, exp, pi, sin, sqrt, tanh

from benchmarks.responses import RESPONSES, Response
from surrogate_core.numerics import Array


def franke(a: Array, b: Array) -> Array:
    """Franke 1979, function 1: two peaks and a dip."""
    x, y = 9 * a, 9 * b
    hills = exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4) + exp(-((x + 1) ** 2) / 49 - (y + 1) / 10)
    bump = exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4)
    return 0.75 * hills + 0.5 * bump - 0.2 * exp(-((x - 4) ** 2) - (y - 7) ** 2)


def cliff(a: Array, b: Array) -> Array:
    """Franke 1979, function 2: an oblique front."""
    return (tanh(9 * b - 9 * a) + 1) / 9


def resonance(ratio: Array, damping: Array) -> Array:
    """The textbook gain of a forced, damped oscillator."""
    return 1 / sqrt((1 - ratio**2) ** 2 + (2 * damping * ratio) ** 2)


def gramacy_lee(a: Array, b: Array) -> Array:
    """Gramacy and Lee 2008: flat but for one corner."""
    return a * exp(-(a**2) - b**2)


def corner_peak(*x: Array) -> Array:
    """Genz 1984."""
    return (1 + np.array([0.8, 0.55, 0.35, 0.15]) @ x) ** -5


def product_peak(*x: Array) -> Array:
    """Genz 1984."""
    widths, centre = np.array([[0.2], [0.3], [0.5]]), np.array([[0.35], [0.6], [0.7]])
    return (1 / (widths**2 + (x - centre) ** 2)).prod(axis=0)


def oscillatory(*x: Array) -> Array:
    """Genz 1984."""
    return cos(0.6 * pi + np.array([2.5, 2.0, 1.7, 1.3, 1.0, 0.5]) @ x)


def peaks(x: Array, y: Array) -> Array:
    """MATLAB's example surface."""
    middle = 10 * (x / 5 - x**3 - y**5) * exp(-(x**2) - y**2)
    return 3 * (1 - x) ** 2 * exp(-(x**2) - (y + 1) ** 2) - middle - exp(-((x + 1) ** 2) - y**2) / 3


def currin(a: Array, b: Array) -> Array:
    """Currin et al. 1988."""
    ratio = np.polyval([2300, 1900, 2092, 60], a) / np.polyval([100, 500, 4, 20], a)
    return (1 - exp(-0.5 / np.maximum(b, 1e-12))) * ratio


def camel(a: Array, b: Array) -> Array:
    """The six-hump camel of Dixon and Szegő 1978."""
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + (4 * b**2 - 4) * b**2


def dette_pepelyshev(a: Array, b: Array, c: Array) -> Array:
    """Dette and Pepelyshev 2010, the curved function."""
    first = 4 * (a - 2 + 8 * b - 8 * b**2) ** 2 + (3 - 4 * b) ** 2
    return first + 16 * sqrt(c + 1) * (2 * c - 1) ** 2


def park(a: Array, b: Array, c: Array, d: Array) -> Array:
    """Park 1991, function 1."""
    return (sqrt(a**2 + (b + c**2) * d) - a) / 2 + (a + 3 * d) * exp(1 + sin(c))


def phase(resistance: Array, frequency: Array, inductance: Array, capacity: Array) -> Array:
    """Friedman 1991: the phase shift of a circuit."""
    return arctan((frequency * inductance - 1 / (frequency * capacity)) / (resistance + 1e-12))


_UNIT = [(0.0, 1.0)]
DEVELOPMENT = {
    "branin": RESPONSES["branin"],
    "franke": Response(franke, _UNIT * 2),
    "cliff": Response(cliff, _UNIT * 2),
    "resonance": Response(resonance, [(0.2, 2.0), (0.05, 0.4)]),
    "gramacy-lee": Response(gramacy_lee, [(-2, 6)] * 2),
    "ishigami": RESPONSES["ishigami"],
    "hartmann3": RESPONSES["hartmann3"],
    "corner-peak": Response(corner_peak, _UNIT * 4),
} | {
    name: RESPONSES[name] for name in ("sobol-g", "circuit", "friedman", "borehole", "wing-weight")
}
HELD_BACK = {
    "peaks": Response(peaks, [(-3, 3)] * 2),
    "currin": Response(currin, _UNIT * 2),
    "camel": Response(camel, [(-2, 2), (-1, 1)]),
    "dette-pepelyshev": Response(dette_pepelyshev, _UNIT * 3),
    "product-peak": Response(product_peak, _UNIT * 3),
    "park": Response(park, _UNIT * 4),
    "phase": Response(phase, [(0, 100), (40 * pi, 560 * pi), (0, 1), (1, 11)]),
    "oscillatory": Response(oscillatory, _UNIT * 6),
} | {name: RESPONSES[name] for name in ("hartmann6", "piston", "robot-arm")}
FUNCTIONS = DEVELOPMENT | HELD_BACK


def runs_for(response: Response) -> int:
    return 20 + 10 * len(response.bounds)
