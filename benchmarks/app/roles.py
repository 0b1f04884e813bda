"""How often the roles of generated tables are guessed wrongly, or asked about without need.

Each kind of table is made many times, with other sizes, seeds and functions. The names are
neutral, so only the values and the order of the columns can decide.
"""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
from scipy.stats import qmc

from benchmarks.reporting import table
from surrogate_core import Minimize
from surrogate_core.tables import Choices, Sheet, interpret, read_table

Columns = dict[str, np.ndarray]
Maker = Callable[[np.random.Generator, int], Columns]
TABLES = 40


def response(rng: np.random.Generator, inputs: Columns, noise: float = 0.03) -> np.ndarray:
    """A positive function with trends, curvature and an interaction, of unequal strengths."""
    codes = [np.unique(values, return_inverse=True)[1] for values in inputs.values()]
    Z = np.column_stack([code / max(code.max(), 1) - 0.5 for code in codes])
    strengths = rng.normal(size=Z.shape[1])
    y = Z @ strengths + (Z**2) @ rng.normal(size=Z.shape[1]) + rng.normal() * Z[:, 0] * Z[:, -1]
    return np.round(20 * np.exp(y / y.std() / 2 + noise * rng.normal(size=len(y))), 3)


def random(rng: np.random.Generator, rows: int) -> Columns:
    return {name: np.round(rng.uniform(1, 9, rows), 3) for name in "abcde"[: rng.integers(2, 6)]}


def hypercube(rng: np.random.Generator, rows: int) -> Columns:
    X = qmc.LatinHypercube(rng.integers(2, 6), seed=rng).random(rows)
    return dict(zip("abcde", 1 + 8 * X.T, strict=False))


def mixed(rng: np.random.Generator, rows: int) -> Columns:
    return {
        "a": rng.choice(["steel", "brass", "nylon"], rows),
        "b": rng.choice(["True", "False"], rows),
        "c": rng.integers(1, 7, rows),
        "d": np.round(rng.uniform(20, 90, rows), 1),
    }


def grid(rng: np.random.Generator, rows: int) -> Columns:
    levels = [["p", "q"], [10, 20, 30], range(1, max(rows // 6, 2) + 1)]
    return dict(zip("abc", map(np.array, zip(*product(*levels), strict=True)), strict=True))


def limited(rng: np.random.Generator, rows: int) -> Columns:
    """The last input is always below the one before it, as a bore is below a diameter."""
    inner, outer = np.sort(rng.uniform(1, 9, (2, rows)), axis=0)
    return {"a": rng.uniform(1, 9, rows), "b": outer, "c": inner}


def converging(rng: np.random.Generator, rows: int) -> Columns:
    """An optimiser's runs, which crowd round one design."""
    reach = np.clip(2 - 3 * np.arange(rows) / rows, 0.1, 1)
    best = rng.uniform(1, 9, 4)
    return {n: b + reach * (rng.uniform(1, 9, rows) - b) for n, b in zip("abcd", best, strict=True)}


def layouts(rng: np.random.Generator, inputs: Columns) -> Iterator[tuple[str, Columns]]:
    y, other = response(rng, inputs), response(rng, inputs)
    *first, last = inputs
    numbers = [values for values in inputs.values() if values.dtype.kind in "if"]
    yield "No other result", inputs | {"y": y}
    yield "No other result, output first", {"y": y} | inputs
    yield "An input after the output", {n: inputs[n] for n in first} | {"y": y, last: inputs[last]}
    yield "A result after the output", inputs | {"y": y, "z": other}
    yield "A result before the output", inputs | {"z": other, "y": y}
    yield "The output over an input", inputs | {"z": np.round(y / numbers[-1], 3), "y": y}


def main() -> None:
    makers: list[Maker] = [random, hypercube, mixed, grid, limited, converging]
    counts: dict[str, np.ndarray] = {}
    for seed, make in product(range(TABLES), makers):
        rng = np.random.default_rng(seed)
        inputs = make(rng, (12, 20, 40, 100)[seed % 4])
        for name, columns in layouts(rng, inputs):
            rows = list(zip(*(values.tolist() for values in columns.values()), strict=True))
            read = read_table(Sheet(list(columns), rows).csv())
            found = interpret(read, Choices(objectives=[Minimize("y")]))
            wrong = {item.name for item in found.problem.inputs if item.is_chosen} ^ set(inputs)
            asked = {doubt.column for doubt in found.doubts}
            outcome = 2 * bool(wrong) + bool(wrong - asked if wrong else asked)
            counts.setdefault(name, np.zeros(4))[outcome] += 1
    headers = ["Table", "Right", "Right, but asked", "Wrong, but asked", "Wrong, and not asked"]
    shares = [[name, *(f"{n / sum(row):.1%}" for n in row)] for name, row in counts.items()]
    print(table(headers, shares))


if __name__ == "__main__":
    main()
