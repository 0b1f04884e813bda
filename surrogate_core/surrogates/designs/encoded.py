"""From rows of values to the unit cube. Exported modules carry this code, so it is plain NumPy.

An input is described by a dict with its "name" and one of: "fixed", a value that the model does not
see; "choices" and their "codes"; or "log", "origin" and "span". One that applies only "when" a
condition holds has the code of a "blank". A fixed one that "follows" a category has its "values".
"""

from typing import Any

import numpy as np

from surrogate_core.numerics import Array


def defaults_of(inputs: list[dict[str, Any]]) -> dict[str, Any]:
    """Return the values of the inputs that a design may leave out."""
    return {item["name"]: item.get("fixed") for item in inputs if {"fixed", "when"} & set(item)}


def encoded_rows(inputs: list[dict[str, Any]], rows: Array) -> Array:
    """Return the (m, dimension) points for (m, len(inputs)) rows."""
    blocks = []
    for j, item in enumerate(inputs):
        if "when" not in item:
            blocks.append(_encoded_column(item, rows[:, j]))
            continue
        applies = _applies(item, inputs, rows)
        blocks.append(np.tile(np.array(item["blank"], dtype=float), (len(rows), 1)))
        blocks[-1][applies] = _encoded_column(item, rows[applies, j])
    return np.hstack(blocks)


def _values(name: str, inputs: list[dict[str, Any]], rows: Array) -> Array:
    """Return one input's values as objects, with None where it does not apply."""
    j = [item["name"] for item in inputs].index(name)
    item, values = inputs[j], np.full(len(rows), None, dtype=object)
    if "follows" in item:
        by_choice = dict(map(tuple, item["values"]))
        values[:] = [by_choice.get(choice) for choice in _values(item["follows"], inputs, rows)]
    elif item.get("fixed") is not None:
        values[:] = item["fixed"]
    elif "choices" in item:
        applies = _applies(item, inputs, rows)
        chosen = [choice_index(item, value) for value in rows[applies, j].tolist()]
        values[applies] = np.array(item["choices"], dtype=object)[chosen]
    else:
        applies = _applies(item, inputs, rows)
        values[applies] = rows[applies, j]
    return values


def _applies(item: dict[str, Any], inputs: list[dict[str, Any]], rows: Array) -> Array:
    """Return the rows in which every clause of any alternative of its condition holds."""
    applies = np.zeros(len(rows), dtype=bool)
    for clauses in item.get("when", [[]]):
        holds = np.ones(len(rows), dtype=bool)
        for name, test, wanted in clauses:
            holds &= meets(_values(name, inputs, rows), test, wanted)
        applies |= holds
    return applies


def meets(values: Array, test: str, wanted: list[Any]) -> Array:
    orderings = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
    if test in orderings:
        return orderings[test](np.array(values, dtype=float), wanted[0])
    among = test in ("==", "=", "in")
    return np.array([value is not None and (value in wanted) == among for value in values], bool)


def _encoded_column(item: dict[str, Any], column: Array) -> Array:
    if "fixed" in item:
        return np.empty((len(column), 0))
    if "choices" in item:
        return np.array(item["codes"])[[choice_index(item, value) for value in column.tolist()]]
    needed = "numbers above 0" if item["log"] else "finite numbers"
    try:
        numbers = np.array(column, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"The values of {item['name']!r} must be {needed}: {error}.") from None
    with np.errstate(divide="ignore", invalid="ignore"):
        scaled = np.log(numbers) if item["log"] else numbers
    if not np.isfinite(scaled).all():
        row = int(np.isfinite(scaled).argmin())
        found = "NaN or blank" if np.isnan(numbers[row]) else f"{numbers[row]:g}"
        raise ValueError(f"The values of {item['name']!r} must be {needed}; row {row} is {found}.")
    return ((scaled - item["origin"]) / item["span"])[:, None]


def choice_index(item: dict[str, Any], value: Any) -> int:
    choices = list(item["choices"])
    spellings: list[list[Any]] = [choices, [str(choice) for choice in choices]]
    for spelt in spellings:
        for given in (value, str(value)):
            if isinstance(given, str | int | float | np.generic) and given in spelt:
                return spelt.index(given)
    raise ValueError(f"{item['name']!r} has no choice {value!r}. Choose from {choices}.")
