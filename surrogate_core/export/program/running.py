"""Running a program with NumPy alone. Exported modules carry this code."""

from typing import Any

import numpy as np

from surrogate_core.numerics import Array

# A fit's equations get this share of their trace on the diagonal, as in moving least squares.
FIT_RIDGE = 1e-15
_MOST_ENTRIES = 4_000_000


def run_program(program: Any, coded: Array) -> Array:
    """Return the (m, results) values for (m, inputs) designs."""
    instructions, results = program
    found, count = np.empty((len(coded), len(results))), designs_in_a_block(instructions)
    for start in range(0, len(coded), count):
        values = every_value(instructions, coded[start : start + count])
        for column, index in enumerate(results):
            found[start : start + count, column] = values[index][:, 0]
    return found


def designs_in_a_block(instructions: Any) -> int:
    """Return how many designs can be worked on at once in a bounded memory."""
    entries = sum(size or 1 for _, arguments, size, _ in instructions if arguments)
    return max(1, _MOST_ENTRIES // (entries + 1))


def every_value(instructions: Any, coded: Array) -> list[Array]:
    """Return each instruction's value, with a row for each design, or one row for a constant."""
    values: list[Array] = []
    with np.errstate(all="ignore"):
        for operation, arguments, size, data in instructions:
            if operation == "input":
                value = coded[:, [data]]
            elif not arguments:
                value = np.reshape(data, (1, -1))
            else:
                value = _applied(operation, [values[index] for index in arguments], size)
            values.append(np.asarray(value, dtype=float))
    return values


def _applied(operation: str, given: list[Array], size: int) -> Array:
    if operation in ("total", "least"):
        reduce: Any = np.sum if operation == "total" else np.min
        return reduce(given[0], axis=1, keepdims=True)
    if operation == "join":
        count = max(map(len, given))
        return np.hstack([np.broadcast_to(part, (count, part.shape[1])) for part in given])
    if operation == "solve":
        return _forward_substitution(given[0][0], given[1])
    if operation == "fit":
        return _weighted_fit(given[0].reshape(-1, size + 1), given[1])
    return getattr(np, operation)(*given)


def _forward_substitution(triangle: Array, vectors: Array) -> Array:
    found = vectors.T.copy()
    for i in range(len(found)):
        row = triangle[i * (i + 1) // 2 :][: i + 1]
        found[i] = (found[i] - row[:i] @ found[:i]) / row[i]
    return found.T


def _weighted_fit(table: Array, weights: Array) -> Array:
    found = []
    for row in weights:
        moments = (table[:, :-1].T * row) @ table
        normal = moments[:, :-1] + FIT_RIDGE * np.trace(moments) * np.eye(len(moments))
        found.append(np.linalg.solve(normal, moments[:, -1]))
    return np.array(found)
