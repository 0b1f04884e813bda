"""The prediction of a formula, from the predictions of the outputs that it uses."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.problem.encoding import Encoding
from surrogate_core.problem.expressions import Expression


def formula_moments(
    formula: Expression,
    encoding: Encoding,
    points: Array,
    outputs: Mapping[str, tuple[Array, Array | None]],
) -> tuple[Array, Array]:
    """Return a formula at the outputs' (mean, std), and its variance to first order."""
    columns = encoding.values(points, rounded=False) | {
        name: pair[0] for name, pair in outputs.items()
    }

    def evaluated(changes: Mapping[str, Array]) -> Array:
        return np.broadcast_to(
            formula(encoding.problem.with_computed({**columns, **changes})), len(points)
        )

    return evaluated({}), np.zeros(len(points)) + first_order_variance(evaluated, outputs)


def first_order_variance(
    evaluated: Callable[[Mapping[str, Array]], Array],
    outputs: Mapping[str, tuple[Array, Array | None]],
) -> Any:
    """Return a formula's variance, given a function that works it out with some outputs changed."""
    variance: Any = 0.0
    for name, (mean, std) in outputs.items():
        if std is not None:
            with np.errstate(invalid="ignore", over="ignore"):
                rise = evaluated({name: mean + std / 20}) - evaluated({name: mean - std / 20})
                variance = variance + np.square(10 * rise)
    return variance
