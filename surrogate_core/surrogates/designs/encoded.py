"""From rows of values to the unit cube. Exported modules carry this code, so it is plain NumPy.

An input is described by a dict with its "name" and one of: "fixed"; "choices" and their "codes";
or "log", "origin" and "span".
"""

from typing import Any

import numpy as np

from surrogate_core.numerics import Array


def encoded_rows(inputs: list[dict[str, Any]], rows: Array) -> Array:
    columns = zip(inputs, rows.T, strict=True)
    return np.hstack([encoded_column(item, column) for item, column in columns])


def encoded_column(item: dict[str, Any], column: Array) -> Array:
    """Return one input's columns in the unit cube. A fixed input has none."""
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
    for spelt in (choices, [str(choice) for choice in choices]):
        for given in (value, str(value)):
            if isinstance(given, str | int | float | np.generic) and given in spelt:
                return spelt.index(given)
    raise ValueError(f"{item['name']!r} has no choice {value!r}. Choose from {choices}.")
