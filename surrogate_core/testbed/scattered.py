"""Problems whose best design on paper fails half the time once its inputs scatter."""

from surrogate_core.numerics import Array
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.inputs import Real, Uncertain
from surrogate_core.problem.objectives import Minimize
from surrogate_core.testbed.base import Example, Positional

# A steel arm, in N and mm. A quarter of its load acts sideways.
_LENGTH, _MODULUS, _DENSITY, _SIDEWAYS = 500.0, 200e3, 7.85e-6, 0.25


def bracket(width: Array, height: Array, load: Array) -> tuple[Array, Array, Array]:
    """Return the mass, the bending stress at the root, and the sag of the tip."""
    stress = 6 * load * _LENGTH / (width * height) * (1 / height + _SIDEWAYS / width)
    sag = 4 * load * _LENGTH**3 / (_MODULUS * width * height**3)
    return _DENSITY * _LENGTH * width * height, stress, sag


def youn_choi(x1: Array, x2: Array) -> tuple[Array, Array, Array, Array]:
    """Return the cost and three margins that must stay above 0 (Youn and Choi 2004)."""
    second = (x1 + x2 - 5) ** 2 / 30 + (x1 - x2 - 12) ** 2 / 120 - 1
    return x1 + x2, x1**2 * x2 / 20 - 1, second, 80 / (x1**2 + 8 * x2 + 5) - 1


_BRACKET = Problem(
    [
        Real("width", 10, 40, scatter="± 0.6"),
        Real("height", 40, 90, scatter="± 2%"),
        Uncertain("load", "gumbel(mean=2000, sd=250)"),
    ],
    [Minimize("mass")],
    ["P(stress > 250) <= 1e-3", "P(sag > 1.2) <= 0.01"],
    units={"width": "mm", "height": "mm", "load": "N", "mass": "kg", "stress": "MPa", "sag": "mm"},
)
_YOUN_CHOI = Problem(
    [Real(name, 0, 10, scatter="normal(sd=0.3)") for name in ("x1", "x2")],
    [Minimize("cost")],
    [f"P(g{number} < 0) <= 0.00135" for number in (1, 2, 3)],
)

SCATTERED_EXAMPLES = [
    Example(
        "bracket",
        "Bracket with tolerances",
        "The lightest steel arm that yields once in 1,000, under a load that nobody chooses.",
        _BRACKET,
        Positional(_BRACKET, bracket),
    ),
    Example(
        "youn-choi",
        "Three limits under scatter",
        "Two inputs that miss their values; each limit must hold to three deviations.",
        _YOUN_CHOI,
        Positional(_YOUN_CHOI, youn_choi),
    ),
]
